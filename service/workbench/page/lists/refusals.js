// Shows why the files or the settings were refused: beside the column or the field, with a button where one will do.

import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { showFaults } from "../core/faults.js";
import { notice } from "../core/notices.js";
import { filterButton } from "./row-filter.js";
import { plain } from "./wording.js";

const ROWS_SHOWN = 3;
const IN_A_COLUMN = /^(?:(row \d+), )?column (['"])(.*?)\2: (.*)$/s;
const LIKELIEST = /most likely ((['"])(?:\\.|(?!\2).)*\2)/;
const MISSING = new Map([
  ["date", "Which column has the dates? Set it to Date below."],
  ["units", "Which column has the units sold? Set it to Units sold below."],
  ["price", "A price list needs past prices. Set the column that has them to Price or Line total below."],
  ["item", "Several columns could name the item. Set the one that does, or the ones that do, to Item below."],
]);
// What a message may ask for, and the buttons that give it: a label, and the change to the draft.
const reading = (option, value) => (draft) => Object.assign(draft.reading, { [option]: value });
const REMEDIES = [
  ["bad_rows=skip", "Leave these rows out", reading("bad_rows", "skip")],
  ["date_order=dmy", "The day comes first", reading("date_order", "dmy")],
  ["date_order=mdy", "The month comes first", reading("date_order", "mdy")],
  ["decimal=point", "Decimals follow a point", reading("decimal", "point")],
  ["decimal=comma", "Decimals follow a comma", reading("decimal", "comma")],
  ["if each row is one unit", "Each row is one unit", (draft) => Object.assign(draft.uses, { isRowOneUnit: true })],
];

/** The same error, under the `data-field` of its place on the page. */
function placed({ field, message }, draft) {
  const path = field.replace(/^options\.?/, "").replace(/^history\b/, "file");
  const [top, role] = path.split(".");
  if (message.includes("send an encoding")) return { field: "encoding", message };
  if (top === "columns" && MISSING.has(role) && /: name (the|it)/.test(message)) {
    const likeliest = message.match(LIKELIEST)?.[1];
    return { field: "file", message: MISSING.get(role) + (likeliest ? ` It is most likely ${likeliest}.` : "") };
  }
  if (["columns", "where", "features", "categories"].includes(top)) return { field: "file", message };
  // Typed adjustments are sent as `future`, and the lines of one item as one row.
  if (top === "overrides" || (top === "future" && !draft.has(top))) return { field: "overrides", message };
  const [, row, , column, rest] = message.match(IN_A_COLUMN) ?? [];
  const [part, heading] = top === "headings" ? [role, path.split(".").slice(2).join(".")] : [top, column];
  const place = (draft.columnsOf(part) ?? []).findIndex(
    ({ name }) => name === heading || name.slice(0, 60) === heading,
  );
  if (place < 0) return { field: top === "headings" ? part : path, message };
  return { field: `${part}-column.${place}`, message: row ? `${row}: ${rest}` : (rest ?? message) };
}

function remedyButtons(error, context) {
  const { draft, change } = context;
  const said = [error, ...error.errors].map(({ message }) => message).join(" ");
  const one = ([, label, apply]) =>
    button(
      label,
      (event) => {
        apply(draft);
        // The button is about to go, and must not take the focus with it.
        event.target.closest(".card")?.querySelector("button").focus();
        change();
      },
      "small",
    );
  const offered = REMEDIES.filter(([asked]) => said.includes(asked));
  const buttons = [...offered.map(one), filterButton(said, context)].filter(Boolean);
  return buttons.length > 0 && h("div", { class: "actions" }, buttons);
}

/** A null `error` clears the last. */
export function showRefusal(root, error, context) {
  const places = new Map([...root.querySelectorAll(".refusal")].map((each) => [each.dataset.field, each]));
  for (const place of places.values()) fill(place);
  if (!error) return;
  const seen = new Map();
  const errors = error.errors
    .map((each) => placed(each, context.draft))
    .filter(({ field }) => seen.set(field, (seen.get(field) ?? 0) + 1).get(field) <= ROWS_SHOWN);
  const part = errors[0]?.field.split(/[.-]/)[0];
  const ofFile = errors.filter(({ field }) => places.has(field));
  const lost = showFaults(
    root,
    errors.filter((each) => !ofFile.includes(each)),
    plain,
  );
  const messages = [
    error.message.match(/[\d,]+ rows? cannot be read(?=: (mend|none))/)?.[0],
    ...[...ofFile, ...lost].map(({ message }) => message),
    errors.length === 0 && error.message,
  ].filter(Boolean);
  const isPassing = ["connection", "unavailable", "busy", "unauthorized"].includes(error.code);
  const buttons = isPassing ? button("Try again", context.change, "small") : remedyButtons(error, context);
  if (messages.length === 0 && buttons) messages.push("The file can be read in two ways");
  if (messages.length === 0) return;
  const paragraphs = messages.map((message) => h("p", null, plain(message)));
  fill(places.get(part) ?? root.querySelector(":scope > .messages"), notice("error", paragraphs, buttons));
}
