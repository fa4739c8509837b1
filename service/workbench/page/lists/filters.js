// The bar above a list: a search, and a button for each kind of row and each flag.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../core/icons.js";
import { sum } from "../core/sums.js";
import { flagName, isWarning } from "./flags.js";

/** `kinds` are pairs of a label and a test of a row. */
export function filterBar(rows, kinds, showsFlags, selection, onChange) {
  const flags = showsFlags ? [...new Set(rows.flatMap((row) => row.flags))].filter(isWarning) : [];
  const flagBar = h("div", { class: "filters of-flags", role: "group", "aria-label": "Show one flag", hidden: true });
  const buttons = [];
  const recounts = [];

  function filter(label, test, isOfFlags = false) {
    const matches = h("b");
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
    const element = h("button", attributes, label, " ", matches);
    function recount() {
      const found = sum(rows, (row) => Number(Boolean(test(row))));
      matches.textContent = count(found);
      element.hidden = found === 0 && element.ariaPressed === "false";
    }
    buttons.push(element);
    // An edit changes no flag.
    if (!isOfFlags) recounts.push(recount);
    recount();
    return element;
  }

  function oninput(event) {
    selection.search = event.target.value;
    onChange();
  }

  const main = [
    filter("All", () => true),
    kinds.map(([label, test]) => filter(label, test)),
    showsFlags && filter([icon("flag"), "Flagged"], (row) => row.flags.some(isWarning), true),
    showsFlags && filter("Changed", (row) => row.suggested),
  ];
  flagBar.append(...flags.map((flag) => filter(flagName(flag), (row) => row.flags.includes(flag), true)));
  const element = h(
    "div",
    { class: "filter-bar" },
    h("div", { class: "filters", role: "group", "aria-label": "Show" }, main),
    h("input", { type: "search", placeholder: "Find an item", "aria-label": "Find an item", oninput }),
    flagBar,
  );
  return { element, update: () => recounts.map((recount) => recount()) };
}
