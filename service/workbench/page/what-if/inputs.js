// An input for each kind of single value. Each gets the shape, the value, a setter and its own attributes.

import { numberInput, select } from "../core/controls.js";
import { h } from "../core/dom.js";
import { labelOf } from "./labels.js";
import { cellsOf, lineOf, recordsOf, textOf } from "./table-text.js";

/** What `parse` throws is the input's own fault, and stops the request from being sent. */
function parsed(tag, text, parse, set, attributes) {
  function oninput({ target }) {
    target.setCustomValidity("");
    try {
      set(parse(target.value));
    } catch (error) {
      target.setCustomValidity(error.message);
      set(undefined);
    }
  }
  return Object.assign(h(tag, { spellcheck: "false", oninput, ...attributes }), { value: text });
}

function listOf(text, isText) {
  if (!text.trim()) return undefined;
  const cells = cellsOf(text).filter((cell) => cell !== null);
  if (isText) return cells.map(String);
  if (!cells.every(Number.isFinite)) throw new RangeError("enter numbers with commas between, such as 2, 2.5, 3");
  return cells;
}

function chooser(choices, { value, usual, isRequired }, set, attributes) {
  const unset = usual === undefined && !isRequired ? [[undefined, "Automatic"]] : [];
  return select([...unset, ...choices], value ?? usual, set, { ...attributes, placeholder: null });
}

const YES_NO = [
  [true, "Yes"],
  [false, "No"],
];

export const INPUTS = {
  number: (_, { value }, set, attributes) => numberInput(value, set, attributes),
  string: (_, { value }, set, attributes) => parsed("input", value ?? "", (text) => text || undefined, set, attributes),
  boolean: (_, slot, set, attributes) => chooser(YES_NO, slot, set, attributes),
  choice: (shape, slot, set, attributes) =>
    chooser(
      shape.enum.map((each) => [each, labelOf(String(each))]),
      slot,
      set,
      attributes,
    ),
  values: (shape, { value }, set, attributes) =>
    parsed("input", lineOf(value ?? []), (text) => listOf(text, shape.items.type === "string"), set, attributes),
  table: (_, { value }, set, attributes) =>
    parsed("textarea", textOf(value ?? []), recordsOf, set, {
      ...attributes,
      rows: Math.min((value?.length ?? 1) + 1, 9),
      placeholder: "A line of headings, then a line for each row",
    }),
};
