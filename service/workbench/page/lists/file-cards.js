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
import { filterButton, rowFilter } from "./row-filter.js";
import { nameOfFiles, plain } from "./wording.js";

function size(files) {
  const bytes = files.reduce((all, file) => all + file.size, 0);
  return bytes < 1e6 ? `${count(Math.ceil(bytes / 1e3))} kB` : `${tenths(bytes / 1e6)} MB`;
}

function card({ draft, setFiles }, { part, title, help }, above, ...below) {
  const top = slot();
  const multiple = part === "file";
  const take = (files) => setFiles(part, multiple ? files : files.slice(0, 1));
  function head(files) {
    const [file] = files;
    const more = { "data-focus": `choose ${part}` };
    const add = (chosen) => take([...files, ...chosen]);
    return h(
      "div",
      { class: "file-head" },
      h("span", { class: file ? "emblem" : "emblem empty" }, icon(file ? "file" : "plus")),
      h(
        "div",
        null,
        h("h2", null, title),
        h("p", { class: "muted" }, file ? `${nameOfFiles(files)} · ${size(files)}` : help),
      ),
      h(
        "div",
        { class: "actions" },
        fileButton(file ? "Replace" : "Add a file", take, "small", { multiple, ...more }),
        multiple && fileButton("Add more", add, "small", { multiple, "data-focus": "add sales" }),
        file && !multiple && iconButton("close", "Remove", () => take([]), more),
      ),
    );
  }
  const refusal = h("div", { class: "refusal", "data-field": part });
  const element = h("section", { class: "card", "aria-label": title }, top.element, above, refusal, below);
  return {
    element: takesDrops(element, take),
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
  const rows = rowFilter(context);
  const warning = ({ message }) => [plain(message), " ", filterButton(message, context)];
  const made = card(
    context,
    { part: "file", title: "Sales" },
    summary.element,
    warnings.element,
    columns.element,
    rows.element,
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
    fill(warnings.element, found && warningList(found.warnings.map(warning)));
    columns.update();
    rows.update();
    const chosen = JSON.stringify([context.draft.reading, context.draft.isRowOneUnit]);
    reading.show(!isBlank && chosen, () => !isBlank && readingOptions(context));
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

export const supplyCard = (context) =>
  context.list.supplyFile && card(context, { part: "supply", ...context.list.supplyFile });
