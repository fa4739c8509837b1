// Figures with their names: large in tiles, or small in a list.

import { h } from "./dom.js";

const entry = ({ label, value, note, tone, title }) =>
  h("div", { title }, h("dt", null, label), h("dd", { class: tone }, value), note && h("dd", { class: "note" }, note));

export const tiles = (figures) => h("dl", { class: "tiles" }, figures.filter(Boolean).map(entry));

export const facts = (figures) => h("dl", { class: "facts" }, figures.filter(Boolean).map(entry));
