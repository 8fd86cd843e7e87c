// Ticked runs and cells live in the address, so they outlast sorting, filtering and paging.
import { on } from "./dom.js";

const NAMES = ["runs", "cells"];

function ticked() {
  const form = document.getElementById("ticks");
  return form ? [...new FormData(form)].filter(([name]) => NAMES.includes(name)) : null;
}

export function withTicks(address) {
  const url = new URL(address, location);
  const ticks = ticked();
  if (ticks) {
    for (const name of NAMES) url.searchParams.delete(name);
    for (const [name, id] of ticks) url.searchParams.append(name, id);
  }
  return url.href.replace(/\?$/, "");
}

function count() {
  const ticks = ticked();
  if (!ticks) return;
  const button = document.getElementById("overlay");
  button.disabled = !ticks.length;
  button.textContent = ticks.length ? `Overlay ${ticks.length} ticked` : "Overlay ticked";
  button.classList.toggle("solid", ticks.length > 0);
  document.getElementById("untick").hidden = !ticks.length;
}

function remember() {
  history.replaceState({}, "", withTicks(location.href));
  count();
}

on("change", "[form=ticks]", remember);
on("click", "#untick", (_, button) => {
  for (const box of [...button.form.elements].filter(({ name }) => NAMES.includes(name))) {
    if (box.type === "hidden") box.remove();
    else box.checked = false;
  }
  remember();
});
document.addEventListener("refreshed", count);
