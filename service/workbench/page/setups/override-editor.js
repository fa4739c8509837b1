// The buyer's standing corrections to single items: the card that lists them, and the dialog that adds one.

import { button, field, iconButton, numberInput, select } from "../core/controls.js";
import { openDialog } from "../core/dialog.js";
import { fill, h, refill } from "../core/dom.js";
import { clearFaults, goToFault, inputFaults, showFaults } from "../core/faults.js";
import { counted, date, exact, words } from "../core/format.js";
import { icon } from "../core/icons.js";
import { tidy } from "../core/sums.js";
import { badge } from "../lists/flags.js";

const SHOWN = 8;

/** A kind of override has a `field` and a `label`, and perhaps a `fixed` value, a `unit`, `isText` and `dated`. */
const kindOf = (list, { field, value }) =>
  list.overrides.find((kind) => kind.field === field && (kind.fixed ?? value) === value) ?? { label: words(field) };

function inWords(list, line) {
  const { label, unit, fixed } = kindOf(list, line);
  const { value } = line;
  const said =
    typeof value !== "number"
      ? String(value)
      : unit === "%"
        ? `${exact(tidy(100 * value))}%`
        : `${exact(value)} ${unit ?? ""}`;
  return [fixed === undefined ? `${label}: ${said.trim()}` : label, line.date && ` (${date(line.date)})`];
}

/** With `name` the item is given, and otherwise its columns are asked for. `onAdd` may return a complaint. */
export function askForOverride(list, { item, name, note }, onAdd) {
  const kinds = list.overrides.filter(({ isOnce }) => !isOnce);
  const line = { item: { ...item } };
  const values = h("div", { class: "pairs" });
  const hint = h("p", { class: "hint" });
  const complaint = h("p", { class: "bad", role: "alert" });
  const text = (oninput, more) =>
    h("input", { required: true, oninput: ({ target }) => oninput(target.value.trim()), ...more });
  const setter = (key) => (value) => Object.assign(line, { [key]: value });

  function choose(kind) {
    const { label, unit, fixed, isText, dated, limits } = kind;
    const scaled = (value) => setter("value")(unit === "%" ? tidy(value / 100) : value);
    Object.assign(line, { field: kind.field, value: fixed, date: undefined });
    fill(
      values,
      fixed === undefined &&
        field(
          { label, unit, path: "value" },
          isText ? text(setter("value")) : numberInput(undefined, scaled, { min: 0, required: true, ...limits }),
        ),
      dated &&
        field({ label: "Date", path: "date" }, text(setter("date"), { type: "date", required: dated === "always" })),
    );
    fill(hint, kind.hint);
  }

  function onsubmit(event) {
    event.preventDefault();
    clearFaults(form);
    const errors = inputFaults(form);
    showFaults(form, errors, (message) => message);
    if (errors.length > 0) return goToFault(form);
    fill(complaint, onAdd(line));
    if (!complaint.textContent) dialog.close();
  }

  const itemField = (column, at) =>
    field(
      { label: column, path: `item${at}` },
      text((value) => Object.assign(line.item, { [column]: value })),
    );
  const form = h(
    "form",
    { class: "stack", novalidate: true, onsubmit },
    name
      ? h("p", null, h("b", null, name.join(" · ")))
      : h("div", { class: "pairs" }, Object.keys(item).map(itemField)),
    field(
      { label: "What to override" },
      select(
        kinds.map((kind) => [kind, kind.label]),
        kinds[0],
        choose,
      ),
    ),
    values,
    hint,
    complaint,
    h(
      "div",
      { class: "actions spread" },
      h("span", { class: "hint" }, note),
      h("button", { class: "button primary" }, "Add"),
    ),
  );
  choose(kinds[0]);
  const dialog = openDialog("Add an override", "narrow", form);
}

export function overridesCard({ list, draft }) {
  const lines = h("div", { class: "slot" });
  let showsAll = false;

  function setLines(overrides) {
    draft.overrides = overrides;
    update();
  }

  function add() {
    const item = Object.fromEntries(draft.itemColumns.map((column) => [column, ""]));
    askForOverride(list, { item }, (line) => setLines([...draft.overrides, line]));
  }

  function entry(line) {
    const name = Object.values(line.item).join(" · ") || "Every item";
    const remove = () => {
      setLines(draft.overrides.filter((each) => each !== line));
      adder.focus();
    };
    return h(
      "li",
      null,
      h("b", null, name),
      h("span", null, inWords(list, line), " ", line.isOnce && badge("This list only")),
      iconButton("close", `Remove the override of ${name}`, remove),
    );
  }

  function update() {
    const ranked = draft.overrides.toSorted((a, b) => Boolean(b.isOnce) - Boolean(a.isOnce));
    const once = ranked.filter(({ isOnce }) => isOnce);
    const showAll = () => {
      showsAll = true;
      update();
    };
    const tools = [
      !showsAll && ranked.length > SHOWN && button(`Show all ${ranked.length}`, showAll, "small"),
      once.length > 1 &&
        button(
          `Remove ${counted(once.length, "change")} to this list`,
          () => setLines(ranked.slice(once.length)),
          "small",
        ),
    ].filter(Boolean);
    emblem.classList.toggle("empty", ranked.length === 0);
    refill(
      lines,
      ranked.length > 0 && h("ul", { class: "overrides" }, (showsAll ? ranked : ranked.slice(0, SHOWN)).map(entry)),
      tools.length > 0 && h("div", { class: "actions" }, tools),
    );
  }

  const adder = button("Add one", add, "small");
  const emblem = h("span", { class: "emblem" }, icon("pencil"));
  const head = h(
    "div",
    { class: "file-head" },
    emblem,
    h("div", null, h("h2", null, "Overrides"), h("p", { class: "muted" }, list.overridesHelp)),
    h("div", { class: "actions" }, adder),
  );
  const refusal = h("div", { class: "refusal", "data-field": "overrides" });
  return { element: h("section", { class: "card", "aria-label": "Overrides" }, head, refusal, lines), update };
}
