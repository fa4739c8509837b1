// Builds elements. A string only ever becomes a text node, so nothing from a file can turn into markup.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export const h = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) => build(document.createElementNS(SVG, tag), attributes, children);

export const newId = () => `part-${++lastId}`;

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

/** As `fill`, but the focus moves to the new element that has the same `data-focus` as the old. */
export function refill(element, ...children) {
  const name = element.contains(document.activeElement) ? document.activeElement.dataset.focus : undefined;
  fill(element, ...children);
  if (name === undefined) return;
  const again = [...element.querySelectorAll("[data-focus]")].find((each) => each.dataset.focus === name);
  again?.focus({ preventScroll: true });
  // As after the Tab key. Otherwise typing would go in front of the value.
  if (again instanceof HTMLInputElement) again.select();
}

/** A part of a view that is built again only when its `state` changes, since the user may be at work in it. */
export function slot() {
  const element = h("div", { class: "slot" });
  let shown;
  function show(state, build) {
    if (state !== shown) refill(element, build(state));
    shown = state;
  }
  return { element, show };
}

/** Runs `work` once calls pause, and aborts the run before it, so that only the newest answer is ever shown. */
export function latestOnly(work) {
  let timer;
  let running;
  const stop = () => {
    clearTimeout(timer);
    running?.abort();
  };
  const run = (pause = 0) => {
    stop();
    running = new AbortController();
    timer = setTimeout(work, pause, running.signal);
  };
  return Object.assign(run, { stop });
}
