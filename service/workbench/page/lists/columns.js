// A file's columns, each with its first values and what it is used as.

import { disclosure, select } from "../core/controls.js";
import { h, slot } from "../core/dom.js";
import { count, words } from "../core/format.js";
import { PARTS } from "./column-uses.js";
import { ROWS_OF } from "./draft.js";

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
function table({ opened }, part, columnsNow, offerFor, choose, hint) {
  const place = slot();
  const gist = h("span");

  function row(column, at) {
    const offer = offerFor(column);
    const attributes = { "aria-label": `Use of ${column.name}`, "data-focus": `${part} ${column.name}` };
    return h(
      "li",
      { class: "field", "data-field": `${part}-column.${at}` },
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
      columns.length > 0 &&
      disclosure(
        ["Columns", gist],
        opened,
        part,
        h("ul", { class: "columns" }, titles, columns.map(row)),
        hint && h("p", { class: "hint" }, hint),
      );
    const used = columns.filter((column) => column.used_as).length;
    gist.textContent = used < columns.length ? `: ${count(used)} of ${count(columns.length)} used` : ": all used";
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

export function salesColumns(context) {
  const { draft, changeUse } = context;
  function offerFor({ used_as: use }) {
    const across = draft.found.date_columns;
    if (!across) return USES;
    if (use === "date") return `${count(across)} date headings`;
    return use === "units" ? "The cells below them" : usesBut((each) => Object.entries(PARTS).flat().includes(each));
  }
  function withParts(column) {
    const isPart = column.used_as in PARTS && Array.isArray(draft.found.roles[column.used_as]);
    const said = isPart ? PARTS[column.used_as] : column.used_as;
    return { ...column, used_as: draft.isUnchecked ? draft.uses.expected(column.name, said) : said };
  }
  function choose(name, use) {
    const dates = JSON.stringify(draft.uses.roles().date);
    draft.uses.set(name, use);
    if (use === "units" || use === PARTS.units) draft.uses.isRowOneUnit = false;
    // The dates decide the length of a period, in which the settings count.
    changeUse(dates !== JSON.stringify(draft.uses.roles().date));
  }
  const hint = "If it takes several columns to name an item, such as store and product, set each of them to Item.";
  return table(context, "file", () => draft.found?.columns.map(withParts), offerFor, choose, hint);
}

const SIDE_USES = new Map([
  ["categories", "Category"],
  ["service.level", "In-stock target"],
  ["lead_time", "Delivery, in periods"],
  ["lead_time_days", "Delivery, in days"],
  ["lead_time_std", "Delivery varies, in periods"],
  ["lead_time_std_days", "Delivery varies, in days"],
  ["min_quantity", "Smallest order"],
  ["max_quantity", "Largest order"],
  ["order_cost", "Fee for an order"],
  ["min_order_value", "Minimum value"],
  ["free_freight_value", "Free freight from"],
  ["max_load", "Most load"],
  ["overage_cost", "Cost of a leftover"],
  ["underage_cost", "Cost of a missed sale"],
]);

/** The columns of any file but the sales. The service says what each could be. */
export function sideColumns(context, part) {
  const { draft, changeUse } = context;
  const label = (use) =>
    draft.itemColumns.includes(use) ? `Item: ${use}` : (SIDE_USES.get(use) ?? words(use.replace(".", " ")));
  function withUse(column) {
    const chosen = draft.headings[part];
    const isCategory = part === "items" && draft.itemCategories.has(column.name);
    const isTaken = draft.isUnchecked && [...chosen.values()].includes(column.use);
    const said = isTaken || column.used_as === "categories" ? null : column.use;
    return { ...column, used_as: isCategory ? "categories" : chosen.has(column.name) ? chosen.get(column.name) : said };
  }
  function offerFor(column) {
    const uses = new Set([...(column.could_be ?? []), column.use, column.used_as, part === "items" && "categories"]);
    return [["", "Not used"], ...[...uses].filter(Boolean).map((use) => [use, label(use)])];
  }
  function choose(name, use) {
    draft.useSideColumn(part, name, use);
    changeUse(part in ROWS_OF);
  }
  return table(context, part, () => draft.columnsOf(part)?.map(withUse), offerFor, choose);
}
