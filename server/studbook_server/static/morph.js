// Make an element like a fresh copy of it while touching only what differs, so that focus, scrolling,
// selection, open menus and drawn plots all stay.
import { on } from "./dom.js";

const toggledByHand = new WeakSet();
on("click", "summary", (_, summary) => toggledByHand.add(summary.parentElement));

/** With `overwrite`, text that was typed and not sent gives way too, except under the cursor. */
export function morph(old, fresh, overwrite = false) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.classList.contains("deferred")) {
    Object.assign(old.dataset, fresh.dataset);
    return;
  }
  const { value, checked } = fresh;
  const changed = old.defaultValue !== fresh.defaultValue;
  copyAttributes(old, fresh);
  morphChildren(old, fresh, overwrite);
  if (old.matches("[type=checkbox]")) old.checked = checked;
  else if (old.matches("select")) old.value = value;
  else if (old.matches("input, textarea") && old !== document.activeElement && (changed || overwrite)) {
    old.value = value;
  }
}

export function morphChildren(old, fresh, overwrite = false) {
  const byId = new Map([...old.children].filter((child) => child.id).map((child) => [child.id, child]));
  let cursor = old.firstChild;
  const dropUntil = (end) => {
    while (cursor !== end) {
      const next = cursor.nextSibling;
      old.removeChild(cursor);
      cursor = next;
    }
  };
  for (const wanted of [...fresh.childNodes]) {
    const found = wanted.id ? byId.get(wanted.id) : nextLike(wanted, cursor);
    const match = found?.nodeName === wanted.nodeName ? found : null;
    if (match?.parentNode === old) {
      dropUntil(match);
      cursor = match.nextSibling;
    } else {
      old.insertBefore(match ?? wanted, cursor);
    }
    if (match) morph(match, wanted, overwrite);
  }
  dropUntil(null);
}

function nextLike(wanted, node) {
  if (wanted.nodeType !== Node.ELEMENT_NODE) return node;
  while (node && !node.id && node.nodeName !== wanted.nodeName) node = node.nextSibling;
  return node?.id ? null : node;
}

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name === "open" && toggledByHand.has(old)) continue;
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}
