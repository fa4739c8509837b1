// The suppliers' terms as a table to type in. A dropped file fills it, and gives way at the first change.

import { button, iconButton, numberInput } from "../core/controls.js";
import { h, refill } from "../core/dom.js";
import { count, words } from "../core/format.js";

const TERMS = new Map([
  ["supplier", { title: "Supplier", isText: true }],
  ["lead_time_days", { title: "Delivery, days" }],
  ["order_cost", { title: "Fee" }],
  ["min_order_value", { title: "Minimum" }],
  ["free_freight_value", { title: "Free from" }],
  ["max_load", { title: "Most load" }],
  ["order_days", { title: "Order days", isText: true }],
]);
const AT_ONCE = 12;
const HINT =
  "The fee is for each order, and is waived from the value under Free from. Write order days as Mon, Thu. " +
  "A column headed Supplier in the stock file says who sells each item.";

export function termsTable({ draft, dropFile }) {
  const element = h("div", { class: "slot" });
  let most = AT_ONCE;
  let shown = null;

  /** A tab would come again with its workbook, so its terms are changed there. */
  const isFixed = () => draft.has("suppliers") && draft.files.suppliers.length === 0;

  function edit(change) {
    const rows = draft.rowsOf("suppliers");
    change(rows);
    draft.typed.suppliers = rows;
    if (draft.files.suppliers.length > 0) dropFile("suppliers");
  }

  function reshape(change, focus) {
    edit(change);
    show();
    element.querySelector(focus)?.focus();
  }

  function add() {
    most = Infinity;
    reshape((rows) => rows.push({}), "tbody tr:last-child input");
  }

  function line(row, at, columns) {
    function cell([field, { title, isText }]) {
      const set = (value) =>
        edit(() => {
          if (value === undefined || value === "") delete row[field];
          else row[field] = value;
        });
      const more = { "aria-label": `${title} of supplier ${at + 1}`, readonly: isFixed() };
      const control =
        isText || typeof row[field] === "string"
          ? h("input", {
              value: String(row[field] ?? ""),
              required: field === "supplier",
              oninput: ({ target }) => set(target.value.trim()),
              ...more,
            })
          : numberInput(row[field], set, { min: 0, ...more });
      return h(
        "td",
        { class: isText ? `text ${field}` : "number" },
        h("div", { class: "field", "data-field": `suppliers.${at}.${field}` }, control),
      );
    }
    const remove = () => reshape((rows) => rows.splice(at, 1), ".actions button");
    return h(
      "tr",
      null,
      columns.map(cell),
      !isFixed() && h("td", null, iconButton("close", `Remove supplier ${at + 1}`, remove)),
    );
  }

  function show() {
    const rows = draft.rowsOf("suppliers");
    const others = [...new Set(rows.flatMap(Object.keys))].filter((field) => !TERMS.has(field));
    const columns = [...TERMS, ...others.map((field) => [field, { title: words(field.replace(".", " ")) }])];
    const head = ([, { title, isText }]) => h("th", { scope: "col", class: isText ? "text" : "number" }, title);
    const showAll = () => {
      most = Infinity;
      show();
    };
    shown = [rows, rows.length];
    refill(
      element,
      rows.length > 0 && [
        h(
          "div",
          { class: "scroller" },
          h(
            "table",
            { class: "terms" },
            h("thead", null, h("tr", null, columns.map(head))),
            h(
              "tbody",
              null,
              rows.slice(0, most).map((row, at) => line(row, at, columns)),
            ),
          ),
        ),
        h(
          "div",
          { class: "actions below" },
          !isFixed() && button("Add a supplier", add, "small"),
          rows.length > most && button(`Show all ${count(rows.length)}`, showAll, "small"),
          h("p", { class: "hint" }, HINT),
        ),
      ],
    );
  }

  /** The cells stay while the user is at work in them. */
  function update() {
    const rows = draft.rowsOf("suppliers");
    if (rows !== shown?.[0] || rows.length !== shown[1]) show();
  }

  return { element, update, add };
}
