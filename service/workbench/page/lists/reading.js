// Answers to what a file may leave open. They are folded away until an error asks for one.

import { disclosure, field, select } from "../core/controls.js";
import { h } from "../core/dom.js";

const AUTOMATIC = ["", "Automatic"];
const CHOICES = {
  date_order: ["Order of dates", [AUTOMATIC, ["dmy", "Day first: 31/03/2025"], ["mdy", "Month first: 03/31/2025"]]],
  decimal: ["Decimal mark", [AUTOMATIC, ["point", "Point: 1,234.50"], ["comma", "Comma: 1.234,50"]]],
  bad_rows: [
    "Rows that cannot be read",
    [
      ["", "Stop and show them"],
      ["skip", "Leave them out"],
    ],
  ],
};
const UNITS = [
  [false, "From a column"],
  [true, "Each row is one unit"],
];
const TEXTS = { sheet: "Workbook tab", encoding: "Text encoding" };

export function readingOptions({ draft, opened, change }) {
  const setter = (name) => (value) => {
    draft.reading[name] = value;
    change();
  };
  const choice = ([path, [label, choices]]) =>
    field({ label, path }, select(choices, draft.reading[path] ?? "", setter(path), { "data-focus": path }));
  function text([path, label]) {
    const onchange = (event) => setter(path)(event.target.value.trim());
    return field(
      { label, path },
      h("input", { value: draft.reading[path], placeholder: "Automatic", "data-focus": path, onchange }),
    );
  }
  function countRows(isOn) {
    draft.uses.isRowOneUnit = isOn;
    change();
  }
  const units = field({ label: "Units" }, select(UNITS, draft.uses.isRowOneUnit, countRows, { "data-focus": "units" }));
  const fields = h(
    "div",
    { class: "pairs" },
    Object.entries(CHOICES).map(choice),
    Object.entries(TEXTS).map(text),
    units,
  );
  return disclosure("Reading options", opened, "reading", fields);
}
