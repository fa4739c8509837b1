// The last screen: the totals, and the list in each of its views. All of it follows the buyer's changes.

import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { tiles } from "../core/figures.js";
import { capital, counted, date } from "../core/format.js";
import { warningList } from "../core/notices.js";
import { downloadButton } from "./downloads.js";
import { editBar } from "./edit-bar.js";
import { Edits } from "./edits.js";
import { tabbedViews } from "./views.js";
import { isNews, plain } from "./wording.js";

// By the backtest's own card, and among what needs attention.
const SAID_ELSEWHERE = ["no_backtest", "overdue_supply", "unusual_order"];

/** A row's name, and then whatever else tells it from the others. */
function namer({ history, warehouse }) {
  const columns = history.columns.item;
  const main = columns.findLast((name) => name !== warehouse?.column);
  return ({ item, name }) => {
    // A bare number says little without its column's name.
    const named = (column) => (/^\d+$/.test(item[column]) ? `${capital(column)} ${item[column]}` : item[column]);
    const own = main === undefined ? "All sales" : named(main);
    return [...new Set([name || own, own, ...columns.map(named)])];
  };
}

/** `actions` are what the planner can do with this list. One that needs the files is missing after a reload. */
export function resultView(list, result, job, actions, signal) {
  const { history } = result;
  const rows = list.rows(result, job);
  const edits = new Edits(job.id, rows, list.editing);
  const messages = h("div", { class: "messages" });
  const plan = { list, result, job, rows, edits, messages, actions, nameOf: namer(result) };
  const totals = h("section", { "aria-label": "Totals" });
  const showTotals = () => fill(totals, tiles(list.totals(plan)));
  const views = tabbedViews(list.views(plan).filter(Boolean), job.id);
  const bar = editBar(plan);
  edits.onChange = (step) => {
    showTotals();
    views.update();
    bar.update(step);
  };
  addEventListener("keydown", bar.onkeydown, { signal });
  showTotals();

  const warnings = result.warnings.filter(isNews).filter(({ code }) => !SAID_ELSEWHERE.includes(code));
  const about = [
    job.name,
    counted(history.items, "item"),
    `${counted(history.periods, history.period)} of sales`,
    `planned from ${date(history.start)}`,
  ];
  const name = `${list.tab}-${history.start}.xlsx`;
  return h(
    "div",
    { class: "stack result" },
    h(
      "div",
      { class: "heading" },
      h(
        "div",
        null,
        h("h1", { tabindex: -1 }, capital(list.noun)),
        h("p", { class: "muted" }, about.filter(Boolean).join(" · ")),
      ),
      h(
        "div",
        { class: "actions" },
        actions.remember,
        button("New list", actions.startOver),
        actions.change && button("Change settings", actions.change),
        downloadButton(plan, "Download workbook", {}, { kind: "primary", name }),
      ),
    ),
    messages,
    list.besideTotals ? h("div", { class: "overview" }, totals, list.besideTotals(result)) : totals,
    warningList([...(list.notes?.(plan) ?? []), ...warnings.map(({ message }) => plain(message))]),
    views.element,
    bar.element,
  );
}
