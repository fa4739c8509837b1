// A card for each of the three files. Each is built once, and `update` brings it up to date with the draft.

import { iconButton } from "../core/controls.js";
import { fill, h, slot } from "../core/dom.js";
import { facts } from "../core/figures.js";
import { capital, count, counted, date, tenths } from "../core/format.js";
import { icon } from "../core/icons.js";
import { spinner, warningList } from "../core/notices.js";
import { itemColumns, salesColumns } from "./columns.js";
import { fileButton, takesDrops } from "./dropping.js";
import { readingOptions } from "./reading.js";
import { plain } from "./wording.js";

const size = (bytes) => (bytes < 1e6 ? `${count(Math.ceil(bytes / 1e3))} kB` : `${tenths(bytes / 1e6)} MB`);

function card({ draft, setFile }, { part, title, help }, above, ...below) {
  const top = slot();
  function head(file) {
    const more = { "data-focus": `choose ${part}` };
    return h(
      "div",
      { class: "file-head" },
      h("span", { class: file ? "emblem" : "emblem empty" }, icon(file ? "file" : "plus")),
      h(
        "div",
        null,
        h("h2", null, title),
        h("p", { class: "muted" }, file ? `${file.name} · ${size(file.size)}` : help),
      ),
      h(
        "div",
        { class: "actions" },
        fileButton(file ? "Replace" : "Add a file", (chosen) => setFile(part, chosen), "small", more),
        file && part !== "file" && iconButton("close", "Remove", () => setFile(part, null), more),
      ),
    );
  }
  const refusal = h("div", { class: "refusal", "data-field": part });
  const element = h("section", { class: "card", "aria-label": title }, top.element, above, refusal, below);
  return {
    element: takesDrops(element, (file) => setFile(part, file)),
    update: () => top.show(draft.files[part], head),
  };
}

const whatWasRead = (found) =>
  facts([
    { label: "Items", value: count(found.items) },
    { label: "Rows", value: count(found.rows) },
    found.sold_out_periods > 0 && { label: "Sold out", value: counted(found.sold_out_periods, "time") },
    { label: `${capital(found.period)}s`, value: `${date(found.first_date)} to ${date(found.last_date)}` },
  ]);

export function salesCard(context) {
  const [summary, warnings, reading] = [slot(), slot(), slot()];
  const columns = salesColumns(context);
  const made = card(
    context,
    { part: "file", title: "Sales" },
    summary.element,
    warnings.element,
    columns.element,
    reading.element,
  );
  function update(isReading) {
    const { found } = context.draft;
    const isBlank = isReading && !found;
    made.update();
    fill(
      summary.element,
      isBlank && h("div", { class: "waiting" }, spinner("Reading the file")),
      found?.period && whatWasRead(found),
    );
    fill(warnings.element, found && warningList(found.warnings.map(({ message }) => plain(message))));
    columns.update();
    reading.show(!isBlank && JSON.stringify(context.draft.reading), () => !isBlank && readingOptions(context));
  }
  return { element: made.element, update };
}

export function itemsCard(context) {
  const { itemsFile, sample } = context.list;
  const columns = itemColumns(context);
  const example = h("a", { href: `app/${sample.items}`, download: true }, "Download an example");
  const hint = h(
    "p",
    { class: "hint" },
    `Beside the item columns, it may have these headings: ${itemsFile.headings}. `,
    example,
  );
  const made = card(context, { part: "items", ...itemsFile }, null, columns.element, hint);
  function update() {
    made.update();
    columns.update();
  }
  return { element: made.element, update };
}

export function futureCard(context) {
  const help =
    "Optional. The promotions, holidays or prices to come, by date, under the same headings as in the sales.";
  return card(context, { part: "future", title: "Plans", help });
}
