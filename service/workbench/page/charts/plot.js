// What all charts share: they fit their box, have a value axis, and show a reading under the pointer or the arrow keys.

import { fill, h, svg } from "../core/dom.js";
import { tick } from "../core/format.js";
import { linear, ticksAround } from "./scale.js";

const TOP = 22;
const BOTTOM = 24;
const LETTER_WIDTH = 6.6;

/**
 * `draw(frame)` gives `marks`, and `readings`: each an `x`, a `title` and `lines` of a label and a value.
 * `values` are those that the axis must hold. `legend` has pairs of a mark's class and its meaning.
 * `letters` is the least room for the axis, by which two charts can be lined up.
 */
export function plot({ label, height, values, legend = [], letters = 3, draw }) {
  const canvas = svg("svg", { height, "aria-hidden": "true" });
  const cursor = svg("line", { class: "cursor", y1: TOP, y2: height - BOTTOM });
  const tip = h("div", { class: "tip", "aria-live": "polite" });
  const box = h("div", { class: "plot", tabindex: 0, role: "group", "aria-label": label }, canvas, tip);
  let readings = [];
  let place = -1;

  function read(next) {
    place = next;
    const reading = readings[place];
    box.classList.toggle("is-read", Boolean(reading));
    if (!reading) return fill(tip);
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, reading.x);
    const line = ([name, value]) => h("div", null, h("span", null, name), h("b", null, value));
    fill(tip, h("strong", null, reading.title), reading.lines.filter(Boolean).map(line));
    const beside = reading.x > box.clientWidth / 2 ? reading.x - tip.offsetWidth - 10 : reading.x + 10;
    tip.style.left = `${Math.max(0, Math.min(beside, box.clientWidth - tip.offsetWidth))}px`;
  }

  function point(event) {
    const x = event.clientX - box.getBoundingClientRect().left;
    const distances = readings.map((reading) => Math.abs(reading.x - x));
    read(distances.indexOf(Math.min(...distances)));
  }

  function step(event) {
    const last = readings.length - 1;
    const next = { ArrowLeft: place < 0 ? last : place - 1, ArrowRight: place + 1, Home: 0, End: last }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    read(Math.max(0, Math.min(next, last)));
  }

  function render(width) {
    const known = values.filter(Number.isFinite);
    const ticks = ticksAround(
      ...(known.length ? [Math.min(...known), Math.max(...known)] : [0, 1]),
      (height - TOP - BOTTOM) / 26,
    );
    const written = (value) => tick(value, Math.max(...ticks.map(Math.abs)));
    const left = 10 + LETTER_WIDTH * Math.max(letters, ...ticks.map((value) => written(value).length));
    const frame = { left, right: width - 8, top: TOP, bottom: height - BOTTOM };
    frame.y = linear([ticks[0], ticks.at(-1)], [frame.bottom, frame.top]);
    const grid = ticks.map((value) => [
      svg("line", { class: "grid", x1: left, x2: frame.right, y1: frame.y(value), y2: frame.y(value) }),
      text(left - 7, frame.y(value) + 4, written(value), "end"),
    ]);
    const drawn = draw(frame);
    readings = drawn.readings;
    fill(canvas, grid, drawn.marks, cursor);
    read(-1);
  }

  for (const type of ["pointermove", "pointerdown"]) box.addEventListener(type, point);
  box.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && read(-1));
  box.addEventListener("blur", () => read(-1));
  box.addEventListener("keydown", step);
  new ResizeObserver(([{ contentRect }]) => contentRect.width > 0 && render(contentRect.width)).observe(box);
  return h("figure", { class: "chart" }, box, legendOf(legend));
}

export function legendOf(entries) {
  const entry = ([kind, meaning]) => h("span", null, h("i", { class: `swatch ${kind}` }), meaning);
  return entries.length > 0 && h("figcaption", { class: "legend" }, entries.filter(Boolean).map(entry));
}

export const text = (x, y, content, anchor = "middle", kind = "axis") =>
  svg("text", { class: kind, x, y, "text-anchor": anchor }, content);

/** Centred on `x`, but moved as far as it must be to stay inside the frame. */
export function caption(frame, x, y, content, kind) {
  const half = (LETTER_WIDTH * content.length) / 2;
  return text(Math.max(frame.left + half, Math.min(x, frame.right + 6 - half)), y, content, "middle", kind);
}

export const rectangle = (kind, x1, y1, x2, y2) =>
  svg("rect", { class: kind, x: x1, y: Math.min(y1, y2), width: Math.max(x2 - x1, 0), height: Math.abs(y2 - y1) });

export const dot = (kind, cx, cy, r = 5) => svg("circle", { class: kind, cx, cy, r });

/** Through pairs of x and y. A null leaves a gap, and a point alone shows as a dot. */
export function line(kind, points) {
  const steps = points.map((point, place) => (point ? `${points[place - 1] ? "L" : "M"}${point}h0` : ""));
  return svg("path", { class: kind, d: steps.join("") });
}

export const band = (kind, lower, upper) =>
  svg("polygon", { class: kind, points: [...lower, ...upper.toReversed()].join(" ") });
