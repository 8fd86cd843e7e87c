// Forms are sent without leaving the page, so that a mistake stands beside its field and nothing typed is lost.
import { element, on, post, toast } from "./dom.js";
import { show, visit } from "./live.js";
import { withTicks } from "./ticks.js";

const sending = new WeakSet();

on("submit", "form[data-send]", async (event, form) => {
  event.preventDefault();
  if (sending.has(form)) return;
  sending.add(form);
  try {
    if (!form.dataset.confirm || (await confirmed(form, event.submitter))) await send(form);
  } finally {
    sending.delete(form);
  }
});

async function send(form) {
  const answer = await post(form.getAttribute("action"), new FormData(form));
  for (const old of form.querySelectorAll(".mistake")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) old.removeAttribute("aria-invalid");
  if (answer.problem) return complain(form, answer);
  form.reset();
  close(form);
  if (answer.page) {
    show(answer.page);
    document.querySelector(".secret button")?.focus();
  } else if (new URL(answer.location, location).pathname === location.pathname) {
    // Signing in anew changes the masthead and every form's token.
    await (form.querySelector("[type=password]") ? location.reload() : visit(location.href));
  } else {
    location.assign(answer.location);
  }
}

function complain(form, { problem, field, message }) {
  const fields = [...form.querySelectorAll("input:not([type=hidden], [hidden]), select, textarea")];
  const faulty = fields.find(({ name }) => field && [field, `levels.${field}`].includes(name));
  if (!fields.length || form.closest(".tags")) return toast(message || problem, "problem");
  const note = element("p", "mistake full", faulty ? message : problem);
  note.setAttribute("role", "alert");
  (faulty ?? fields.at(-1)).closest("label").after(note);
  faulty?.setAttribute("aria-invalid", "true");
  faulty?.focus();
}

function confirmed(form, button) {
  const dialog = document.getElementById("confirm");
  dialog.querySelector("p").textContent = form.dataset.confirm;
  dialog.querySelector("[value=yes]").textContent = button.dataset.verb ?? button.textContent;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

function close(inner) {
  inner.closest("dialog")?.close();
  inner.closest(".menu")?.removeAttribute("open");
}

on("submit", "form[data-choices]", (event, form) => {
  event.preventDefault();
  close(form);
  const given = [...new FormData(form)].filter(([, value]) => value.trim());
  visit(withTicks(`${location.pathname}?${new URLSearchParams(given)}`));
});

on("change", "form[data-choices]:not([data-waits]) :is(select, [type=checkbox])", (_, { form, name }) => {
  // Another campaign has other columns.
  if (["campaign", "project"].includes(name)) {
    for (const kept of form.querySelectorAll("[name=columns], [name=sort]")) kept.remove();
  }
  form.requestSubmit();
});

on("click", "a[data-visit]", async (event, link) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  close(link);
  const paged = link.closest(".pager")?.closest(".card");
  await visit(withTicks(link.href));
  paged?.querySelector(".scroller")?.scrollTo({ top: 0 });
  if (paged?.getBoundingClientRect().top < 0) paged.scrollIntoView();
});
