// The last screen: the totals, the test against a plain rule, and the list with a chart for each row.

import * as api from "../core/api.js";
import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { tiles } from "../core/figures.js";
import { capital, counted, date } from "../core/format.js";
import { icon } from "../core/icons.js";
import { failure, warningList } from "../core/notices.js";
import { browser } from "./browser.js";
import { plain } from "./wording.js";

// Long enough for any browser to have taken the file.
const KEEP_DOWNLOAD = 60_000;

function downloadButton(id, fileName, messages) {
  const idle = () => [icon("download"), "Download workbook"];
  const element = button(idle(), download, "primary");
  async function download() {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true";
    fill(element, h("span", { class: "spinner" }), "Making the workbook");
    fill(messages);
    try {
      // A plain link could not carry the key.
      const href = URL.createObjectURL(await api.workbook(id));
      h("a", { href, download: fileName }).click();
      setTimeout(URL.revokeObjectURL, KEEP_DOWNLOAD, href);
    } catch (error) {
      fill(messages, failure(error));
    }
    element.ariaDisabled = null;
    fill(element, idle());
  }
  return element;
}

export function resultView(list, result, job, { startOver, change }) {
  const { history } = result;
  const messages = h("div", { class: "messages" });
  // The backtest's own card says when there is none.
  const warnings = result.warnings.filter(({ code }) => code !== "no_backtest");
  const about = [
    job.name,
    counted(history.items, "item"),
    `${counted(history.periods, history.period)} of sales`,
    `planned from ${date(history.start)}`,
  ];
  return h(
    "div",
    { class: "stack" },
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
        button("New list", startOver),
        change && button("Change settings", change),
        downloadButton(job.id, `${list.tab}-${history.start}.xlsx`, messages),
      ),
    ),
    messages,
    h(
      "div",
      { class: "overview" },
      h("section", { "aria-label": "Totals" }, tiles(list.totals(result))),
      list.backtest(result),
    ),
    warningList([...(list.notes?.(result) ?? []), ...warnings.map(({ message }) => plain(message))]),
    browser(list.table(result), history.columns.item),
  );
}
