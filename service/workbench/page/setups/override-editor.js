// The buyer's standing corrections to single items: the card that lists them, and the dialog that adds one.

import { button, field, iconButton, numberInput, select } from "../core/controls.js";
import { openDialog } from "../core/dialog.js";
import { fill, h, refill } from "../core/dom.js";
import { clearFaults, goToFault, inputFaults, showFaults } from "../core/faults.js";
import { counted, date, exact, words } from "../core/format.js";
import { icon } from "../core/icons.js";
import { tidy } from "../core/sums.js";
import { badge } from "../lists/flags.js";
import { daysFrom, isOfFuture, withLines } from "./overrides.js";

const SHOWN = 8;
const MOST_DAYS = 550;

/** A kind of override has a `field` and a `label`, and perhaps a `fixed` value, a `unit`, `isText` and `dates`. */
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
  return [
    fixed === undefined ? `${label}: ${said.trim()}` : label,
    line.date && ` (${[...new Set([line.date, line.until ?? line.date])].map(date).join(" to ")})`,
  ];
}

/** `item` has a value or a blank for each item column. `onAdd` gets the line, and may return a complaint. */
export function askForOverride(list, { item, note, hasPlans }, onAdd) {
  const kinds = list.overrides.filter(({ isOnce }) => !isOnce);
  const line = { item: { ...item } };
  const values = h("div", { class: "pairs" });
  const hint = h("p", { class: "hint" });
  const complaint = h("p", { class: "bad", role: "alert" });
  const adder = h("button", { class: "button primary" }, "Add");
  const text = (oninput, more) =>
    h("input", { required: true, oninput: ({ target }) => oninput(target.value.trim()), ...more });
  const setter = (key) => (value) => Object.assign(line, { [key]: value });
  const names = Object.entries(item).map(([column, value]) => [
    column,
    text((typed) => Object.assign(line.item, { [column]: typed }), { value }),
  ]);

  function choose(kind) {
    const { unit, fixed, isText, dates = {}, limits } = kind;
    const scaled = (value) => setter("value")(unit === "%" ? tidy(value / 100) : value);
    const amount = isText
      ? text(setter("value"))
      : numberInput(undefined, scaled, { min: 0, required: true, ...limits });
    const isDemand = isOfFuture(kind.field);
    Object.assign(line, { field: kind.field, value: fixed, date: undefined, until: undefined });
    // Only `overrides` takes a blank for any value.
    for (const [, input] of names)
      Object.assign(input, {
        required: isDemand || names.length === 1,
        placeholder: isDemand || names.length === 1 ? "" : "All",
      });
    adder.disabled = isDemand && hasPlans;
    fill(
      values,
      !adder.disabled && [
        Object.entries(dates).map(([path, label]) => field({ label, path }, text(setter(path), { type: "date" }))),
        fixed === undefined && field({ label: kind.label, unit, path: "value" }, amount),
      ],
    );
    fill(
      hint,
      adder.disabled ? `Your plans come from a file, so this goes there, in a column headed ${kind.field}.` : kind.hint,
    );
  }

  function onsubmit(event) {
    event.preventDefault();
    clearFaults(form);
    const days = line.until ? daysFrom(line.date, line.until) : 1;
    const errors = [
      ...inputFaults(form),
      (days < 1 || days > MOST_DAYS) && {
        field: "until",
        message: "This must be on or after the first day, and within 18 months of it.",
      },
      names.length > 1 &&
        !Object.values(line.item).some(Boolean) && { field: "item0", message: "Fill in at least one of these." },
    ].filter(Boolean);
    showFaults(form, errors, (message) => message);
    if (errors.length > 0) return goToFault(form);
    fill(complaint, onAdd(line));
    if (!complaint.textContent) dialog.close();
  }

  const choices = kinds.map((kind) => [kind, kind.label]);
  const form = h(
    "form",
    { class: "stack", novalidate: true, onsubmit },
    names.length > 0 &&
      h(
        "div",
        { class: "pairs" },
        names.map(([label, input], at) => field({ label, path: `item${at}` }, input)),
      ),
    field({ label: "What to override" }, select(choices, kinds[0], choose)),
    values,
    hint,
    complaint,
    h("div", { class: "actions spread" }, h("span", { class: "hint" }, note), adder),
  );
  choose(kinds[0]);
  const dialog = openDialog("Add an override", "narrow", form);
  [...form.querySelectorAll("input, select")].find((each) => !each.value || each.matches("select")).focus();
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
    askForOverride(list, { item, hasPlans: draft.has("future") }, (line) =>
      setLines(withLines(draft.overrides, [line])),
    );
  }

  function entry(line) {
    const name = Object.values(line.item).filter(Boolean).join(" · ") || "Every item";
    const remove = () => {
      setLines(draft.overrides.filter((each) => each !== line));
      adder.focus();
    };
    return h(
      "li",
      null,
      h("b", null, name),
      h(
        "span",
        null,
        inWords(list, line),
        " ",
        line.isOnce && badge("This list only"),
        (line.until ?? line.date) < draft.found?.start && badge("Past", "plain"),
      ),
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
    const plans = draft.origin?.plans ?? [];
    const dropPlans = () => {
      draft.origin.plans = [];
      update();
    };
    const tools = [
      plans.length > 0 && button(`Remove the set-up's ${counted(plans.length, "row")} of plans`, dropPlans, "small"),
      !showsAll && ranked.length > SHOWN && button(`Show all ${ranked.length}`, showAll, "small"),
      once.length > 1 &&
        button(
          `Remove ${counted(once.length, "change")} to this list`,
          () => setLines(ranked.slice(once.length)),
          "small",
        ),
    ].filter(Boolean);
    fill(about, ranked.length > 0 ? "They count before the files and the settings." : list.overridesHelp);
    emblem.classList.toggle("empty", ranked.length === 0);
    refill(
      lines,
      ranked.length > 0 && h("ul", { class: "overrides" }, (showsAll ? ranked : ranked.slice(0, SHOWN)).map(entry)),
      tools.length > 0 && h("div", { class: "actions" }, tools),
    );
  }

  const about = h("p", { class: "muted" });
  const adder = button("Add one", add, "small");
  const emblem = h("span", { class: "emblem" }, icon("pencil"));
  const head = h(
    "div",
    { class: "file-head" },
    emblem,
    h("div", null, h("h2", null, "Overrides"), about),
    h("div", { class: "actions" }, adder),
  );
  const refusal = h("div", { class: "refusal", "data-field": "overrides" });
  return { element: h("section", { class: "card", "aria-label": "Overrides" }, head, refusal, lines), update };
}
