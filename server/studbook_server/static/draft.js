// The page for a new campaign. The server changes the text and rebuilds the form; this sends it each
// change in turn, and puts its answer in place.
import { on, post, toast } from "./dom.js";
import { morph } from "./morph.js";

const TYPING_PAUSE_MILLISECONDS = 400;
const SAVED = `draft${location.search}`;
const [form, source, files, undo] = ["draft", "source", "files", "undo"].map((id) => document.getElementById(id));
const earlier = [];
let checked = source.defaultValue;
let turn = Promise.resolve();
let waiting = 0;
let typing;
// A field holds something that the text could not take, so the two disagree.
let refused = false;

function send(values) {
  clearTimeout(typing);
  waiting += 1;
  form.setAttribute("aria-busy", "true");
  turn = turn.then(async () => {
    await exchange(values);
    waiting -= 1;
    if (!waiting) form.removeAttribute("aria-busy");
  });
}

async function exchange(values) {
  if (values.action === "queue" && refused) return document.querySelector("[aria-invalid]")?.focus();
  const body = new FormData(form);
  for (const [name, value] of Object.entries(values)) body.set(name, value);
  const sent = source.value;
  files.value = "";
  source.readOnly = values.action !== "check";
  const { page, problem, location: next } = await post(form.getAttribute("action"), body);
  source.readOnly = false;
  if (problem) return toast(problem, "problem");
  if (next) return location.assign(next);
  if (source.value !== sent) return;
  refused = "field" in values && "refused" in page.getElementById("verdict").dataset;
  if (values.action !== "check") source.value = page.getElementById("source").value;
  remember();
  // The form would jump back and forth if it showed a state that later changes have overtaken.
  if (waiting > 1 && !refused && values.action !== "upload") return;
  for (const region of document.querySelectorAll("[data-draft]")) {
    morph(region, page.getElementById(region.id), !refused);
  }
  reveal(document.getElementById("verdict").dataset.focus);
}

function remember() {
  if (source.value !== checked) earlier.push(checked);
  checked = source.value;
  undo.disabled = !earlier.length;
  number();
}

function number() {
  const lines = source.value.split("\n");
  source.rows = lines.length + 1;
  source.cols = lines.reduce((widest, line) => Math.max(widest, line.length), 0) + 2;
  document.getElementById("gutter").textContent = lines.map((_, index) => index + 1).join("\n");
}

function reveal(id) {
  const field = id && document.getElementById(id);
  if (!field) return;
  for (let outer = field; (outer = outer.parentElement.closest("details")); ) outer.open = true;
  (field.querySelector("input") ?? field).focus();
  field.scrollIntoView({ block: "center" });
}

function levelsOf(group) {
  // Levels keep their order in the text, and new ones come last.
  const place = (box) => Number(box.dataset.place || Number.MAX_SAFE_INTEGER);
  const boxes = [...group.querySelectorAll(":checked")].sort((a, b) => place(a) - place(b));
  return `[${boxes.map((box) => box.value).join(", ")}]`;
}

source.addEventListener("input", () => {
  number();
  clearTimeout(typing);
  form.setAttribute("aria-busy", "true");
  typing = setTimeout(() => send({ action: "check" }), TYPING_PAUSE_MILLISECONDS);
});
files.addEventListener("change", () => send({ action: "upload" }));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  send({ action: "queue" });
});
undo.addEventListener("click", () => {
  source.value = checked = earlier.pop();
  send({ action: "check" });
});

on("change", "#fields [data-field]", (_, field) => {
  send({ action: "edit", field: field.id, value: field.matches(".chips") ? levelsOf(field) : field.value });
});
on("click", "[data-remove]", (_, { dataset }) => send({ action: "edit", field: dataset.remove, value: "" }));
on("click", "[data-vary]", (_, { dataset }) => {
  send({ action: "vary", field: dataset.vary || document.getElementById("add-factor").value });
});
on("click", "[data-show]", (_, { dataset }) => reveal(dataset.show));
on("click", "[data-line]", (_, { dataset }) => {
  const lines = source.value.split("\n").slice(0, Number(dataset.line));
  const end = lines.join("\n").length;
  source.focus();
  source.setSelectionRange(end - lines.at(-1).length, end);
  document.getElementById("marker").scrollIntoView({ block: "nearest" });
});
on("click", "#save", () => {
  const name = document.getElementById("field-name")?.value || "campaign";
  const href = URL.createObjectURL(new Blob([source.value]));
  Object.assign(document.createElement("a"), { href, download: `${name}.yaml` }).click();
});

number();
// A reload, or a step away and back, loses nothing.
addEventListener("pagehide", () => sessionStorage.setItem(SAVED, source.value));
const returned = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
const saved = sessionStorage.getItem(SAVED);
if (returned && saved) source.value = saved;
if (source.value !== checked) send({ action: "check" });
