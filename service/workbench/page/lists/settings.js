// The settings card. A list names its fields through `controls`, and only those on show are sent.
// A set-up may hold fields that have no control here. Those are named, and sent as they are.

import { button, choiceGroup, disclosure, field, numberInput, select } from "../core/controls.js";
import { h, refill } from "../core/dom.js";
import { listed, words } from "../core/format.js";
import { tidy } from "../core/sums.js";
import { namesOf } from "./draft.js";

const PERIODS = [
  ["", "Automatic"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
];

export function settingsForm(list, draft, reread, onSubmit) {
  const { values } = draft;
  const body = h("div", { class: "stack" });
  const opened = new Set();
  const sent = new Map();
  const everShown = new Set(["period", "warehouse.column", "warehouse.name"]);
  const typed = new Set();
  let builtFor = null;

  const chosenFor = (path, initial) => (values.has(path) ? values.get(path) : initial);

  const controls = {
    chosenFor,

    /** A unit of "%" is kept as a fraction. What a set-up leaves blank stays so. The rest are the input's attributes. */
    number(path, label, { initial, unit, hint, required, ...attributes } = {}) {
      const scaled = (value, by) => (unit === "%" && value !== undefined ? tidy(value * by) : value);
      const chosen = () => chosenFor(path, draft.origin?.paths ? undefined : scaled(initial, 0.01));
      sent.set(path, chosen);
      function onInput(value) {
        values.set(path, scaled(value, 0.01));
        typed.add(path);
      }
      const more = { min: 0, "data-focus": path, required: required && chosen() !== undefined, ...attributes };
      return field({ label, path, unit, hint }, numberInput(scaled(chosen(), 100), onInput, more));
    },

    text(path, label, { hint, ...attributes } = {}) {
      sent.set(path, () => chosenFor(path) || undefined);
      const oninput = ({ target }) => values.set(path, target.value.trim());
      return field(
        { label, path, hint },
        h("input", { value: chosenFor(path), "data-focus": path, oninput, ...attributes }),
      );
    },

    /** With `isLocal` it only decides which other fields are shown. */
    either(path, label, choices, { hint, isLocal, initial = choices[0][0] } = {}) {
      const chosen = chosenFor(path, initial);
      if (isLocal) values.set(path, chosen);
      if (!isLocal) sent.set(path, () => chosen);
      function choose(value) {
        values.set(path, value);
        build();
      }
      return choiceGroup({ label, path, hint }, choices, (value) => value === chosen, choose);
    },

    oneOf(path, label, choices) {
      sent.set(path, () => chosenFor(path));
      const same = choices.find(([value]) => String(value) === String(chosenFor(path)));
      const chosen = same ?? [chosenFor(path), String(chosenFor(path))];
      return field(
        { label, path },
        select(same ? choices : [...choices, chosen], chosen[0], (value) => values.set(path, value), {
          "data-focus": path,
        }),
      );
    },

    /** Some of the columns by which items can be grouped. */
    columns(path, label, hint, ofItems = false) {
      // No two items share a column that is all of their name.
      const own = draft.itemColumns.length > 1 ? draft.itemColumns : [];
      const there = namesOf([...(draft.columnsOf("file") ?? []), ...(draft.columnsOf("items") ?? [])]);
      const others = ofItems
        ? []
        : [...draft.categories, ...chosenFor(path, []).filter((name) => there.includes(name))];
      const names = [...new Set([...own, ...others])];
      const chosen = () => chosenFor(path, []).filter((name) => names.includes(name));
      sent.set(path, chosen);
      const choose = (name, isOn) =>
        values.set(path, isOn ? [...chosen(), name] : chosen().filter((each) => each !== name));
      const choices = names.map((name) => [name, name]);
      return (
        names.length > 0 &&
        choiceGroup({ label, path, hint, several: true }, choices, (name) => chosen().includes(name), choose)
      );
    },

    /** The place that buys for the others. It bears on how the stock file is read. */
    warehouse() {
      const [column, name] = ["warehouse.column", "warehouse.name"];
      const setter = (path) => (value) => {
        const before = JSON.stringify(draft.warehouse);
        values.set(path, value);
        if (path === column) build();
        if (JSON.stringify(draft.warehouse) !== before) reread();
      };
      const names = new Set([...draft.itemColumns, chosenFor(column)].filter(Boolean));
      const choices = [["", "There is none"], ...[...names].map((each) => [each, `Named under ${each}`])];
      const onchange = ({ target }) => setter(name)(target.value.trim());
      return (
        (names.size > 1 || chosenFor(column)) && [
          field(
            { label: "Warehouse", path: column },
            select(choices, chosenFor(column, ""), setter(column), { "data-focus": column }),
          ),
          chosenFor(column) &&
            field(
              { label: "Its name there", path: name },
              h("input", { value: chosenFor(name), required: true, "data-focus": name, onchange }),
            ),
        ]
      );
    },

    more: (...fields) => disclosure("More settings", opened, "more", h("div", { class: "pairs" }, fields, calendar())),
  };

  function calendar() {
    const setter = (path) => (value) => {
      values.set(path, value);
      reread();
    };
    const onchange = (event) => setter("start")(event.target.value);
    return [
      field(
        { label: "Plan by", path: "period" },
        select(PERIODS, chosenFor("period", ""), setter("period"), { "data-focus": "period" }),
      ),
      field(
        { label: "Plan from", path: "start" },
        h("input", { type: "date", value: chosenFor("start"), "data-focus": "start", onchange }),
      ),
    ];
  }

  function build() {
    sent.clear();
    const fields = list.settings(controls, known());
    for (const path of sent.keys()) everShown.add(path);
    const others = (draft.origin?.paths ?? []).filter((path) => !everShown.has(path) && values.has(path));
    for (const path of others) sent.set(path, () => values.get(path));
    function leaveOut() {
      for (const path of others) values.delete(path);
      build();
    }
    const named = listed(others.map((path) => words(path.replace(".", " ")).toLowerCase()));
    refill(
      body,
      fields,
      others.length > 0 &&
        h("p", { class: "hint" }, `The set-up also gives ${named}. `, button("Leave out", leaveOut, "link")),
    );
  }

  function known() {
    const columns = [...(draft.found?.columns ?? []), ...(draft.found?.item_columns ?? [])];
    const lacksCost = Boolean(draft.found) && !columns.some((column) => column.used_as === "unit_cost");
    const hasStock = draft.has("items");
    return { period: draft.period, lacksCost, hasStock, items: draft.found?.items };
  }

  /** Builds the fields again only if the files call for other ones, since the user may be typing in one. */
  function refresh() {
    const wanted = JSON.stringify([known(), draft.itemColumns, draft.categories]);
    if (wanted !== builtFor) build();
    builtFor = wanted;
  }

  function options() {
    const found = {};
    for (const [path, read] of sent) {
      const [name, inner] = path.split(".");
      if (read() !== undefined) found[name] = inner ? { ...found[name], [inner]: read() } : read();
    }
    return found;
  }

  function onsubmit(event) {
    event.preventDefault();
    onSubmit();
  }

  const element = h(
    "form",
    { class: "card settings", novalidate: true, "aria-label": "Settings", onsubmit },
    h("h2", null, "Settings"),
    body,
    h("button", { class: "button primary large" }, `Make the ${list.noun}`),
  );
  /** Whether the user has typed a length of time, which means something else once the period is known. */
  const hasSpans = () => [...typed].some((path) => /^(lead_time|review_period|horizon|shelf_life|outlook)/.test(path));
  return { element, refresh, options, hasSpans };
}
