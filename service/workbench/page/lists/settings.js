// The settings card. A list names its fields through `controls`, and only those on show are sent.

import { choiceGroup, disclosure, field, numberInput, select } from "../core/controls.js";
import { h, refill } from "../core/dom.js";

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
  let builtFor = null;

  const chosenFor = (path, initial) => (values.has(path) ? values.get(path) : initial);

  const controls = {
    chosenFor,

    /** A unit of "%" is sent as a fraction. The rest are the input's own attributes. */
    number(path, label, { initial, unit, hint, ...attributes } = {}) {
      const scaled = (value) => (unit === "%" && value !== undefined ? Number(`${value.toFixed(8)}e-2`) : value);
      sent.set(path, () => scaled(chosenFor(path, initial)));
      const more = { min: 0, "data-focus": path, ...attributes };
      return field(
        { label, path, unit, hint },
        numberInput(chosenFor(path, initial), (value) => values.set(path, value), more),
      );
    },

    text(path, label, { hint, ...attributes } = {}) {
      sent.set(path, () => chosenFor(path) || undefined);
      const oninput = ({ target }) => values.set(path, target.value.trim());
      return field(
        { label, path, hint },
        h("input", { value: chosenFor(path), "data-focus": path, oninput, ...attributes }),
      );
    },

    /** The first choice is the initial one. With `isLocal` it only decides which other fields are shown. */
    either(path, label, choices, { hint, isLocal } = {}) {
      const chosen = chosenFor(path, choices[0][0]);
      if (!isLocal) sent.set(path, () => chosen);
      function choose(value) {
        values.set(path, value);
        build();
      }
      return choiceGroup({ label, path, hint }, choices, (value) => value === chosen, choose);
    },

    oneOf(path, label, choices) {
      sent.set(path, () => chosenFor(path));
      return field(
        { label, path },
        select(choices, chosenFor(path), (value) => values.set(path, value), { "data-focus": path }),
      );
    },

    /** Some of the columns by which items can be grouped. */
    columns(path, label, hint) {
      // No two items share a column that is all of their name.
      const names = [...new Set([...(draft.itemColumns.length > 1 ? draft.itemColumns : []), ...draft.categories])];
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
    refill(body, list.settings(controls, known()));
  }

  function known() {
    const columns = [...(draft.found?.columns ?? []), ...(draft.found?.item_columns ?? [])];
    const lacksCost = Boolean(draft.found) && !columns.some((column) => column.used_as === "unit_cost");
    return { period: draft.period, lacksCost };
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
  return { element, refresh, options };
}
