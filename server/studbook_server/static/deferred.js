// Figures and tables that are fetched after the page has appeared, and again when there are new results.
import { element, main, on, parse } from "./dom.js";
import { morphChildren } from "./morph.js";
import { draw, loadPlotly } from "./plots.js";

// While work goes on, a costly answer may keep the server busy for only a part of the time.
const REST_FACTOR = 4;
const loads = new WeakMap();

export function loadDeferred() {
  for (const holder of main.querySelectorAll(".deferred")) load(holder);
}

async function load(holder) {
  const url = holder.dataset.figure ?? holder.dataset.fragment;
  const last = loads.get(holder);
  if (last?.url === url) {
    const resting = "working" in main.dataset && performance.now() < last.restUntil;
    if (last.busy || resting || last.progress === main.dataset.progress) return;
  } else {
    holder.setAttribute("aria-busy", "true");
  }
  const mine = { url, progress: main.dataset.progress, busy: true };
  const started = performance.now();
  loads.set(holder, mine);
  try {
    if (holder.dataset.figure) loadPlotly();
    const response = await fetch(url);
    const text = await response.text();
    if (loads.get(holder) !== mine) return;
    if (!response.ok || response.redirected) showProblem(holder, reason(response, text));
    else if (holder.dataset.figure) await draw(holder, JSON.parse(text));
    else morphChildren(holder, parse(text).body);
  } catch {
    if (loads.get(holder) !== mine) return;
    showProblem(holder, "This could not be loaded.");
  }
  holder.removeAttribute("aria-busy");
  mine.busy = false;
  mine.restUntil = performance.now() + REST_FACTOR * (performance.now() - started);
  // More may have finished in the meantime.
  if (holder.isConnected) load(holder);
}

function reason(response, text) {
  if (response.headers.get("Content-Type")?.includes("json")) return JSON.parse(text).detail;
  return parse(text).getElementById("problem")?.textContent ?? "This could not be loaded. Reload the page.";
}

function showProblem(holder, text) {
  const notice = element("p", "notice problem", `${text} `);
  notice.append(element("button", "link again", "Try again"));
  const body = element("div", "body");
  body.append(notice);
  holder.replaceChildren(body);
}

on("click", ".deferred .again", (_, button) => {
  loads.delete(button.closest(".deferred"));
  loadDeferred();
});
