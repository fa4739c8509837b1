// A file's columns, each with its first values and what it is used as.

import { select } from "../core/controls.js";
import { h, slot } from "../core/dom.js";
import { count, words } from "../core/format.js";
import { PARTS } from "./draft.js";

const USES = [
  ["", "Not used"],
  ["date", "Date"],
  ["item", "Item"],
  ["units", "Units sold"],
  ["price", "Price"],
  ["unit_cost", "Unit cost"],
  ["in_stock", "Was in stock"],
  ["stock", "Units left"],
  ["features", "Promotion or event"],
  ["categories", "Category"],
  ["revenue", "Line total"],
  ["total_cost", "Line cost"],
  ["discount", "Discount"],
  [PARTS.date, "Year, month, week or day"],
  [PARTS.units, "Units of this product"],
];
const usesBut = (test) => USES.filter(([use]) => !test(use));

/** `offerFor(column)` gives the uses to choose from, or the words for a use that is fixed. */
function table(part, columnsNow, offerFor, choose, hint) {
  const place = slot();

  function row(column, at) {
    const offer = offerFor(column);
    const attributes = { "aria-label": `Use of ${column.name}`, "data-focus": `${part} ${column.name}` };
    return h(
      "li",
      { class: "field", "data-field": `${part}.${at}` },
      h("b", null, column.name),
      h("span", { class: "examples" }, column.examples.join("  ·  ") || "empty"),
      Array.isArray(offer)
        ? select(offer, "", (use) => choose(column.name, use), attributes)
        : h("span", { class: "fixed-use" }, offer),
    );
  }

  // A reply may come while the user has the next menu open, so the rows are kept and only their state is set.
  function update() {
    const columns = columnsNow() ?? [];
    const titles = h(
      "li",
      { class: "titles", "aria-hidden": "true" },
      ["Column", "First values", "Used as"].map((title) => h("span", null, title)),
    );
    const build = () =>
      columns.length > 0 && [
        h("ul", { class: "columns" }, titles, columns.map(row)),
        hint && h("p", { class: "hint" }, hint),
      ];
    place.show(JSON.stringify(columns.map((column) => [column.name, column.examples, offerFor(column)])), build);
    for (const [at, each] of place.element.querySelectorAll(".field").entries()) {
      const use = columns[at].used_as ?? "";
      const menu = each.querySelector("select");
      each.classList.toggle("unused", use === "");
      if (menu) menu.selectedIndex = offerFor(columns[at]).findIndex(([offered]) => offered === use);
    }
  }

  return { element: place.element, update };
}

export function salesColumns({ draft, change }) {
  function offerFor({ used_as: use }) {
    const across = draft.found.date_columns;
    if (!across) return USES;
    if (use === "date") return `${count(across)} date headings`;
    return use === "units" ? "The cells below them" : usesBut((each) => Object.entries(PARTS).flat().includes(each));
  }
  function withParts(column) {
    const isPart = column.used_as in PARTS && Array.isArray(draft.found.roles[column.used_as]);
    return isPart ? { ...column, used_as: PARTS[column.used_as] } : column;
  }
  function choose(name, use) {
    draft.useColumn(name, use);
    if (use === "units" || use === PARTS.units) draft.isRowOneUnit = false;
    change();
  }
  const hint = "If it takes several columns to name an item, such as store and product, set each of them to Item.";
  return table("file", () => draft.found?.columns.map(withParts), offerFor, choose, hint);
}

export function itemColumns({ draft, change }) {
  const isFixed = (use) => Boolean(use) && use !== "categories";
  const offerFor = ({ used_as: use }) => (isFixed(use) ? words(use.replace(".", " ")) : usesBut(isFixed));
  function choose(name, use) {
    draft.useItemsColumn(name, use !== "");
    change();
  }
  return table("items", () => draft.found?.item_columns, offerFor, choose);
}
