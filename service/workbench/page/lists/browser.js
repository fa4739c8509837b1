// A list beside the details of one row. On a narrow screen the details open over the list.

import { button, iconButton } from "../core/controls.js";
import { fill, h, refill } from "../core/dom.js";
import { stepper } from "./editor.js";
import { filterBar } from "./filters.js";
import { flagBadges, flagNotes } from "./flags.js";
import { Selection } from "./selection.js";
import { pagedTable } from "./table.js";

const showName = (text) => h("span", { class: "name", title: text }, text);
export const textColumn = (title, value, kind = "item") => ({ title, value, show: showName, isText: true, kind });

const ONLY_ITEM = { title: "Item", value: () => "All sales", isText: true };

/** A column that says the same of every row of a part of the list, such as one store's, is left out. */
function itemColumns({ result, rows: all }, rows) {
  const names = result.history.columns.item;
  const varying = names.filter((name) => rows.some(({ item }) => item[name] !== rows[0].item[name]));
  const shown = rows === all || varying.length === 0 ? names : varying;
  const columns = shown.map((name) => textColumn(name, (row) => row.item[name]));
  const hasNames = rows.some(({ name, item }) => name && !Object.values(item).includes(name));
  if (hasNames) columns.push(textColumn("Name", (row) => row.name ?? null));
  return columns.length > 0 ? columns : [ONLY_ITEM];
}

/** What is wrong with a row's edit, or else its flags. */
export const notesColumn = ({ list }) => ({
  title: "Notes",
  value: (row) => 10 * list.editing.faults(row).length + row.flags.length,
  show: (_, row) => flagBadges(row.flags, list.editing.faults(row)),
  kind: "flags",
});

/** `kinds` and `showsFlags` are for the filter bar, and `rankBy` is a column to start sorted by. */
export function browser(plan, { rows = plan.rows, items, columns, kinds = [], showsFlags = true, rankBy }) {
  const { list, edits, nameOf, actions } = plan;
  const named = items ?? itemColumns(plan, rows);
  const selection = new Selection(rows, named, nameOf);
  if (rankBy) selection.sortBy(rankBy);
  const table = pagedTable(plan, rows, [...named, ...columns.filter(Boolean)], selection, choose);
  const filters = filterBar(rows, kinds, showsFlags, selection, table.refresh);
  let chosen;

  const title = h("div");
  const amount = stepper(plan, () => chosen);
  const beside = h("div", { class: "beside" });
  const content = h("div", { class: "stack" });
  const overruled = h("span", { class: "hint", role: "status" });
  const added = () => fill(overruled, "Added. It counts from the next list on.");
  const tools = h(
    "div",
    { class: "actions" },
    iconButton("up", "Previous row", () => table.step(-1)),
    iconButton("down", "Next row", () => table.step(1)),
    iconButton("close", "Close", () => dialog.close(), { class: "button quiet square closer" }),
  );
  const panel = h(
    "div",
    { class: "stack" },
    h("div", { class: "detail-head" }, title, tools),
    h("div", { class: "decision" }, amount.element, beside),
    content,
    actions.overrule &&
      h(
        "div",
        { class: "actions" },
        button("Add an override", () => actions.overrule(chosen.item, added), "small"),
        overruled,
      ),
  );
  const aside = h("aside", { class: "card detail", "aria-label": "Details" }, panel);
  const dialog = h("dialog", {
    class: "sheet",
    "aria-label": "Details",
    onclose,
    onclick: (event) => event.target === dialog && dialog.close(),
  });

  function onclose() {
    aside.append(panel);
    table.focus();
  }

  function showDetails() {
    panel.hidden = chosen === undefined;
    if (panel.hidden) return;
    const { field, show, faults } = list.editing;
    const [heading, ...others] = nameOf(chosen);
    const { subtitle, decision, why, body } = list.detail(plan, chosen);
    const restore = () => {
      edits.restore([chosen]);
      amount.element.querySelector("input").focus();
    };
    fill(title, h("h2", null, heading), h("p", { class: "muted" }, [...others, subtitle].filter(Boolean).join(" · ")));
    amount.update();
    fill(beside, decision, chosen.suggested && button(`Back to ${show(chosen.suggested[field])}`, restore, "link"));
    refill(
      content,
      why && h("p", { class: "why" }, chosen.suggested && h("b", null, `Why ${show(chosen.suggested[field])}? `), why),
      flagNotes(chosen.flags, faults(chosen)),
      body,
    );
  }

  function choose(row, isAsked) {
    chosen = row;
    fill(overruled);
    showDetails();
    if (!row || !isAsked) return;
    if (aside.offsetParent === null) {
      dialog.append(panel);
      dialog.showModal();
    } else {
      content.querySelector(".chart")?.scrollIntoView({ block: "nearest", behavior: "smooth" });
    }
  }

  function update() {
    table.update();
    filters.update();
    showDetails();
  }

  table.refresh();
  const listing = h("section", { class: "card listing", "aria-label": "List" }, filters.element, table.element);
  return { element: h("div", { class: "browser" }, listing, aside, dialog), update };
}
