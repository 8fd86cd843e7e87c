// Small helpers for the other modules.

export const main = document.getElementById("main");

/** Listen on the whole document, so that elements which come later are served too. */
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) handle(event, target);
  });
}

export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

export function parse(html) {
  return new DOMParser().parseFromString(html, "text/html");
}

export function toast(text, className = "") {
  document.getElementById("toasts").replaceChildren(element("p", className, text));
}

/** Post a form's data. The answer is the address to go on to, a page, or a problem to show. */
export async function post(url, body) {
  let response;
  try {
    response = await fetch(url, { method: "POST", body, headers: { "X-Requested-With": "form" } });
  } catch {
    return { problem: "The server does not answer. What you typed is still here; try again." };
  }
  if (response.status === 204) return { location: response.headers.get("Location") };
  if (response.redirected) return { problem: "You are signed out. Copy what you typed, and reload the page." };
  const page = parse(await response.text());
  if (response.ok) return { page };
  const found = page.getElementById("problem");
  const problem = found?.textContent ?? `The server answered ${response.status}.`;
  return { problem, field: found?.dataset.field, message: found?.dataset.message };
}
