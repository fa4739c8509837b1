// A card for each of the files. Each is built once, and `update` brings it up to date with the draft.

import { button, iconButton } from "../core/controls.js";
import { fill, h, slot } from "../core/dom.js";
import { facts } from "../core/figures.js";
import { capital, count, counted, date, tenths } from "../core/format.js";
import { icon } from "../core/icons.js";
import { notice, spinner, warningList } from "../core/notices.js";
import { sum } from "../core/sums.js";
import { salesColumns, sideColumns } from "./columns.js";
import { ROWS_OF } from "./draft.js";
import { fileButton, takesDrops } from "./dropping.js";
import { readingOptions } from "./reading.js";
import { filterButton, rowFilter } from "./row-filter.js";
import { isNews, nameOfFiles, plain } from "./wording.js";

function size(files) {
  const bytes = sum(files, (file) => file.size);
  return bytes < 1e6 ? `${count(Math.ceil(bytes / 1e3))} kB` : `${tenths(bytes / 1e6)} MB`;
}

/** Where a table comes from, or null if there is none. */
function sourceOf(draft, part, noun) {
  const files = draft.files[part];
  if (files.length > 0) return `${nameOfFiles(files)} · ${size(files)}`;
  if (draft.has(part)) return `From the workbook's tab ${draft.found.tabs?.[part] ?? ""}`;
  return part in ROWS_OF && draft.typed[part].length > 0 ? counted(draft.typed[part].length, noun) : null;
}

function card({ draft, setFiles }, { part, title, help, noun, onType }, above, ...below) {
  const top = slot();
  const multiple = part === "file";
  const take = (files) => setFiles(part, multiple ? files : files.slice(0, 1));
  function head(source) {
    const [file] = draft.files[part];
    const more = { "data-focus": `choose ${part}` };
    const add = (chosen) => take([...draft.files[part], ...chosen]);
    const isTab = !file && draft.has(part);
    return h(
      "div",
      { class: "file-head" },
      h("span", { class: source ? "emblem" : "emblem empty" }, icon(source ? "file" : "plus")),
      h("div", null, h("h2", null, title), h("p", { class: "muted" }, source ?? help)),
      h(
        "div",
        { class: "actions" },
        !source && onType && button("Type them in", onType, "small"),
        fileButton(source ? "Replace" : "Add a file", take, "small", { multiple, ...more }),
        multiple && fileButton("Add more", add, "small", { multiple, "data-focus": "add sales" }),
        source && !multiple && !isTab && iconButton("close", "Remove", () => take([]), more),
      ),
    );
  }
  const refusal = h("div", { class: "refusal", "data-field": part });
  const element = h("section", { class: "card", "aria-label": title }, top.element, above, refusal, below);
  return { element: takesDrops(element, take), update: () => top.show(sourceOf(draft, part, noun), head) };
}

const whatWasRead = (found) =>
  facts([
    { label: "Items", value: count(found.items) },
    { label: "Rows", value: count(found.rows) },
    found.sold_out_periods > 0 && { label: "Sold out", value: counted(found.sold_out_periods, "time") },
    { label: `${capital(found.period)}s`, value: `${date(found.first_date)} to ${date(found.last_date)}` },
  ]);

const unchecked = ({ change }) =>
  h(
    "div",
    { class: "unchecked" },
    h("p", null, "The files are large, so your changes are checked when you make the list."),
    button("Check now", change, "small"),
  );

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
    h("div", { class: "folds" }, columns.element, rows.element, reading.element),
  );
  function update(isReading) {
    const { found, isUnchecked, reading: chosen, uses } = context.draft;
    const isBlank = isReading && !found;
    made.update();
    fill(
      summary.element,
      isBlank && h("div", { class: "waiting" }, spinner("Reading the file")),
      isUnchecked ? unchecked(context) : found?.period && whatWasRead(found),
    );
    fill(warnings.element, found && !isUnchecked && warningList(found.warnings.filter(isNews).map(warning)));
    columns.update();
    rows.update();
    reading.show(!isBlank && JSON.stringify([chosen, uses.isRowOneUnit]), () => !isBlank && readingOptions(context));
  }
  return { element: made.element, update };
}

/** `about` has the `part`, a `title` and `help`, and perhaps the usual `headings`, an `example` and a typed `table`. */
export function sideCard(context, about) {
  const { draft, refresh } = context;
  const { part, title, headings, example } = about;
  const columns = sideColumns(context, part);
  const table = about.table?.({ ...context, dropFile });
  const missing = slot();
  const link = example && h("a", { href: `app/${example}`, download: true }, "Download an example");
  const hint = headings && h("p", { class: "hint" }, `Its headings may be ${headings}. `, link);
  const onType = table && (() => [table.add(), made.update()]);
  const made = card(context, { ...about, onType }, missing.element, columns.element, table?.element, hint);

  function dropFile() {
    context.forgetFile(part);
    made.update();
    columns.update();
  }

  function goWithout() {
    draft.origin.parts = draft.origin.parts.filter((each) => each !== part);
    made.element.querySelector("button").focus();
    refresh();
  }

  const reminder = (isMissing) =>
    isMissing &&
    notice(
      "warning missing",
      h("p", null, `This set-up had a file under ${title} last time. Add the new one.`),
      button("Go on without it", goWithout, "small"),
    );

  function update() {
    made.update();
    missing.show(Boolean(draft.found && draft.origin?.parts.includes(part) && !draft.has(part)), reminder);
    table?.update();
    columns.update();
    if (hint) hint.hidden = sourceOf(draft, part, "") !== null;
  }
  return { element: made.element, update };
}
