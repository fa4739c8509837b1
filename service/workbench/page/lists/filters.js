// The bar above a list: a search, and a button for each kind of row and each flag.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../core/icons.js";
import { flagName } from "./flags.js";

/** `kinds` are pairs of a label and a test of a row. */
export function filterBar(rows, kinds, selection, onChange) {
  const flags = [...new Set(rows.flatMap((row) => row.flags))];
  const flagBar = h("div", { class: "filters of-flags", role: "group", "aria-label": "Show one flag", hidden: true });
  const buttons = [];

  function filter(label, test, isOfFlags = false) {
    const matches = rows.filter(test).length;
    function onclick() {
      for (const each of buttons) each.ariaPressed = String(each === element);
      flagBar.hidden = !isOfFlags || flags.length < 2;
      selection.test = test;
      onChange();
    }
    const attributes = {
      type: "button",
      class: isOfFlags ? "filter flagged" : "filter",
      "aria-pressed": String(!buttons.length),
      onclick,
    };
    const element = h("button", attributes, label, " ", h("b", null, count(matches)));
    buttons.push(element);
    return matches > 0 && element;
  }

  function oninput(event) {
    selection.search = event.target.value;
    onChange();
  }

  const main = [
    filter("All", () => true),
    kinds.map(([label, test]) => filter(label, test)),
    filter([icon("flag"), "Flagged"], (row) => row.flags.length > 0, true),
  ];
  flagBar.append(...flags.map((flag) => filter(flagName(flag), (row) => row.flags.includes(flag), true)));
  return h(
    "div",
    { class: "filter-bar" },
    h("div", { class: "filters", role: "group", "aria-label": "Show" }, main),
    h("input", { type: "search", placeholder: "Find an item", "aria-label": "Find an item", oninput }),
    flagBar,
  );
}
