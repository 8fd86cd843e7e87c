// Keeping the page up to date: by polling while work goes on, and in place when a choice changes.
import { loadDeferred } from "./deferred.js";
import { main, parse } from "./dom.js";
import { morph } from "./morph.js";

const POLL_MILLISECONDS = 1500;
const offline = document.getElementById("offline");
let timer;
// Counts changes of the whole page, so that an answer which was overtaken is dropped.
let edition = 0;

export function start(wait = POLL_MILLISECONDS) {
  clearTimeout(timer);
  if ("working" in main.dataset) timer = setTimeout(poll, wait);
  loadDeferred();
  document.dispatchEvent(new Event("refreshed"));
}

/** Show another state of this page. */
export function show(page) {
  edition += 1;
  document.title = page.title;
  document.getElementById("toasts").replaceChildren();
  morph(main, page.getElementById("main"));
  start();
}

export async function visit(address) {
  const url = new URL(address, location);
  const mine = (edition += 1);
  main.setAttribute("aria-busy", "true");
  const response = await fetch(url).catch(() => null);
  const text = await response?.text();
  if (mine !== edition) return;
  if (!response?.ok || response.redirected) return location.assign(url);
  if (url.href !== location.href) history.pushState({}, "", url);
  show(parse(text));
}

async function poll() {
  if (document.hidden) return start();
  const [address, mine, started] = [location.href, edition, performance.now()];
  try {
    const response = await fetch(address, { headers: { "X-Requested-With": "poll" } });
    const text = await response.text();
    offline.hidden = response.status < 500;
    if (address === location.href && mine === edition) {
      // The campaign is deleted, the link revoked, or the session over.
      if (response.redirected || [403, 404].includes(response.status)) return location.reload();
      if (response.ok) update(parse(text));
    }
  } catch {
    offline.hidden = false;
  }
  start(POLL_MILLISECONDS + 2 * (performance.now() - started));
}

function update(page) {
  for (const region of main.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    if (fresh) morph(region, fresh);
  }
  const { dataset } = page.getElementById("main");
  main.toggleAttribute("data-working", "working" in dataset);
  main.dataset.progress = dataset.progress;
}

let shown = location.search;
document.addEventListener("refreshed", () => (shown = location.search));
addEventListener("popstate", () => location.search !== shown && visit(location.href));
