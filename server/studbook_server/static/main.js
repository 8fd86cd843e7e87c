// What every page loads: menus, dialogs, copying and completion, on top of the other modules.
import { on, toast } from "./dom.js";
import "./forms.js";
import { start } from "./live.js";

const COMPLETIONS = 12;
const openMenus = () => [...document.querySelectorAll(".menu[open]")];

for (const type of ["click", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    if (target.closest("dialog")) return;
    for (const menu of openMenus()) menu.open = menu.contains(target) && !(type === "click" && target.closest("a"));
  });
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.target.closest("dialog")) {
    for (const menu of openMenus()) {
      menu.open = false;
      menu.firstElementChild.focus();
    }
  } else if (event.key === "/" && !event.target.closest("input, textarea, select, dialog")) {
    const search = document.querySelector("[name=search], [name=where]:not([type=hidden])");
    if (search) event.preventDefault();
    search?.focus();
  }
});

on("click", "[data-open]", (_, button) => document.getElementById(button.dataset.open).showModal());
on("click", "[data-close]", (_, button) => button.closest("dialog").close());
on("animationend", ".toasts p", (_, message) => message.remove());

on("click", "[data-copy]", async (_, button) => {
  const source = button.closest(".copyable, [data-copy-scope]")?.querySelector("code");
  const text = button.dataset.copy || source.textContent;
  try {
    await navigator.clipboard.writeText(text);
    toast("Copied.");
  } catch {
    // Browsers keep the clipboard from a page without TLS.
    prompt("Copy this:", text);
  }
});

on("input", "[data-narrows]", (_, search) => {
  for (const chip of search.form.querySelectorAll(".chip")) {
    chip.hidden = !chip.control.value.toLowerCase().includes(search.value.trim().toLowerCase());
  }
});

// Offer the filter as typed, with its last word completed to each name, or tail of one, that it starts.
on("input", "[data-completes]", (_, input) => {
  const [, before, word] = input.value.match(/^(.*?)([a-z_][\w.]*)?$/is);
  const tails = [...document.getElementById(input.dataset.completes).options].flatMap(({ value }) => {
    const place = `.${value}`.indexOf(`.${word}`);
    return word && place >= 0 && value.slice(place) !== word ? [value.slice(place)] : [];
  });
  input.list.replaceChildren(...[...new Set(tails)].slice(0, COMPLETIONS).map((tail) => new Option("", before + tail)));
});

start();
