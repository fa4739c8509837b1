// Which rows of the sales count: the request's `where`.

import { button, disclosure, field, iconButton, select } from "../core/controls.js";
import { h, refill } from "../core/dom.js";
import { quotedWhere } from "./wording.js";

const BLANK = "(blank)";
const TESTS = [
  [false, "Is one of"],
  [true, "Is none of"],
];

/** A button for the filter that a message suggests, if it does. */
export function filterButton(message, { draft, change, opened }) {
  const where = quotedWhere(message);
  if (!where) return null;
  function apply(event) {
    for (const [column, rule] of Object.entries(where)) {
      const others = draft.rules.filter((each) => each.column !== column);
      draft.rules = [...others, { column, isNegated: !Array.isArray(rule), values: rule.not ?? rule }];
    }
    opened.add("rows");
    // The button is about to go, and must not take the focus with it.
    event.target.closest(".card")?.querySelector("button").focus();
    change();
  }
  const keepsAll = Object.values(where).every((rule) => rule.not?.length === 0);
  return button(keepsAll ? "Keep them" : "Use this filter", apply, "small");
}

export function rowFilter({ draft, opened, changeUse }) {
  const change = () => changeUse(false);
  const element = h("div", { class: "slot" });
  let shown = [];

  function setRules(rules) {
    draft.rules = rules;
    update();
    change();
  }

  function ruleFields(rule, at) {
    const setter = (name) => (value) => {
      rule[name] = value;
      change();
    };
    const focus = (name) => ({ "data-focus": `rule ${at} ${name}` });
    const columns = [["", "Choose one"], ...draft.found.columns.map(({ name }) => [name, name])];
    function onchange({ target }) {
      const lines = target.value.split("\n").map((line) => line.trim());
      setter("values")(lines.filter(Boolean).map((line) => (line === BLANK ? "" : line)));
    }
    const lines = rule.values.map((value) => value || BLANK).join("\n");
    return h(
      "div",
      { class: "rule", role: "group", "aria-label": `Filter ${at + 1}` },
      field({ label: "Column" }, select(columns, rule.column, setter("column"), focus("column"))),
      field({ label: "Test" }, select(TESTS, rule.isNegated, setter("isNegated"), focus("test"))),
      field({ label: "Values" }, h("textarea", { rows: 2, onchange, ...focus("values") }, lines)),
      iconButton("close", "Remove this filter", () => setRules(draft.rules.toSpliced(at, 1)), focus("remove")),
    );
  }

  function build() {
    const add = () => setRules([...draft.rules, { column: "", isNegated: false, values: [] }]);
    return disclosure(
      "Rows to use",
      opened,
      "rows",
      h(
        "div",
        { class: "stack" },
        draft.rules.map(ruleFields),
        h("p", { class: "hint" }, `A row counts if it passes every filter. Write one value on a line, or ${BLANK}.`),
        h("div", { class: "actions" }, button("Add a filter", add, "small", { "data-focus": "add a filter" })),
      ),
    );
  }

  /** An edit changes its rule in place, so the fields stay while the user is at work in them. */
  function update() {
    const state = [draft.rules, String(draft.found?.columns.map(({ name }) => name))];
    if (state.some((part, at) => part !== shown[at])) refill(element, draft.found && build());
    shown = state;
  }

  return { element, update };
}
