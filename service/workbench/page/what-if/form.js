// A form for any request, made from its schema. It edits the request in place.

import { button, disclosure, field, iconButton, select } from "../core/controls.js";
import { h, refill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { INPUTS } from "./inputs.js";
import { labelOf } from "./labels.js";
import { described } from "./schema.js";

const isSet = (value) => value !== undefined && value !== null;
const TABLE_HINT = "A line of headings, then a line for each row. You can paste from a spreadsheet.";
const MOST_ENTRIES_CHARTED = 12;
const singular = (label) => label.replace(/s$/, "");

const entriesAsNumbers = ({ path, labels, value, read }, shape) =>
  (value ?? []).slice(0, MOST_ENTRIES_CHARTED).map((_, at) => ({
    path: `${path}.${at}`,
    label: [...labels, at + 1].join(" › "),
    shape: shape.items,
    read: () => read()?.[at],
  }));

/** `numbers` lists the number fields on show, each with its `path`, `label`, `shape` and a way to `read` it. */
export function requestForm(reader, schema, request, onChange) {
  const element = h("div", { class: "request" });
  const opened = new Set();
  // A blank field cannot show by its value which of its shapes was chosen.
  const chosenShapes = new Map();
  const numbers = [];

  function build() {
    numbers.length = 0;
    refill(element, fieldsOf(reader.resolve(schema), request, { steps: [], labels: [] }));
  }

  function reshape(change) {
    change();
    build();
    onChange();
  }

  /** A slot is one place in the request: where it is, what it is called, what it may hold, and what it holds. */
  function slotOf(holder, key, own, above, label, more) {
    const steps = [...above.steps, key];
    const usual = own.default ?? undefined;
    const set = (value) => {
      holder[key] = value;
    };
    const read = () => holder[key] ?? usual;
    const labels = [...above.labels, label];
    const value = holder[key] ?? undefined;
    return {
      schema: own,
      steps,
      path: steps.join("."),
      label,
      labels,
      value,
      usual,
      set,
      read,
      hint: described(reader.resolve(own)),
      ...more,
    };
  }

  function fieldsOf(shape, value, above) {
    const slots = Object.entries(shape.properties)
      .filter(([, own]) => !("const" in own))
      .map(([name, own]) =>
        slotOf(value, name, own, above, labelOf(name), { isRequired: shape.required?.includes(name) }),
      )
      .sort((a, b) => (b.steps.at(-1) === "name") - (a.steps.at(-1) === "name"));
    const isMain = (slot) => slot.isRequired || isSet(slot.value) || slots.length <= 3;
    const grid = (some) => some.length > 0 && h("div", { class: "pairs" }, some.map(editor));
    const others = slots.filter((slot) => !isMain(slot));
    return [
      grid(slots.filter(isMain)),
      others.length > 0 && disclosure(`${others.length} more`, opened, above.steps.join("."), grid(others)),
    ];
  }

  function editor(slot) {
    const shapes = reader.choicesOf(slot.schema);
    const shape =
      (isSet(slot.value) && shapes.find((each) => reader.fits(each, slot.value))) ||
      shapes[chosenShapes.get(slot.path) ?? 0];
    const kind = reader.kindOf(shape);
    const isGroup = kind in groups;
    if (isGroup && !isSet(slot.value)) return adder(slot, shape);
    const picker = shapes.length > 1 && shapePicker(slot, shapes, shape);
    if (isGroup) return group(slot, picker, groups[kind](shape, slot));
    return single(slot, shape, kind, picker);
  }

  function shapePicker(slot, shapes, shape) {
    const choose = (place) =>
      reshape(() => {
        chosenShapes.set(slot.path, place);
        slot.set(reader.startOf(shapes[place], slot.read()));
      });
    const choices = shapes.map((each, place) => [place, reader.nameOf(each)]);
    return select(choices, shapes.indexOf(shape), choose, {
      class: "shape",
      "aria-label": `Kind of ${slot.label.toLowerCase()}`,
      "data-focus": `kind ${slot.path}`,
    });
  }

  function single(slot, shape, kind, picker) {
    if (kind === "number") numbers.push({ path: slot.path, label: slot.labels.join(" › "), shape, read: slot.read });
    if (kind === "values" && shape.items.type !== "string") numbers.push(...entriesAsNumbers(slot, shape));
    function set(value) {
      slot.set(value);
      onChange();
    }
    const attributes = {
      "data-focus": slot.focus ?? slot.path,
      placeholder: isSet(slot.usual) ? String(slot.usual) : !slot.isRequired && "Not set",
      step: shape.type === "integer" ? 1 : "any",
    };
    const input =
      kind === "constant"
        ? h("input", { value: labelOf(String(shape.const)), readonly: true })
        : INPUTS[kind](shape, slot, set, attributes);
    const made = field(slot.path === "history" ? { ...slot, hint: TABLE_HINT } : slot, input);
    made.classList.toggle("whole", Boolean(picker) || kind === "values" || kind === "table");
    if (picker) input.before(picker);
    return made;
  }

  function adder(slot, shape) {
    const add = () => reshape(() => slot.set(structuredClone(slot.usual) ?? reader.startOf(shape)));
    const label = [icon("plus"), `Set ${slot.label.toLowerCase()}`];
    return h(
      "div",
      { class: "whole", "data-field": slot.path },
      button(label, add, "small quiet", { title: slot.hint, "data-focus": `whole ${slot.path}` }),
    );
  }

  const removeButton = (label, remove, focus) =>
    iconButton("close", `Remove ${label.toLowerCase()}`, () => reshape(remove), { "data-focus": focus });

  function group(slot, picker, content) {
    const remove = slot.remove ?? (!slot.isRequired && (() => slot.set(undefined)));
    return h(
      "div",
      { class: "group whole", role: "group", "aria-label": slot.label, "data-field": slot.path },
      h(
        "div",
        { class: "group-head" },
        h("h3", null, slot.label),
        picker,
        remove && removeButton(slot.label, remove, slot.focusAfter ?? `whole ${slot.path}`),
      ),
      slot.hint && h("p", { class: "hint" }, slot.hint),
      content,
    );
  }

  const addButton = (slot, add) =>
    h(
      "div",
      null,
      button([icon("plus"), `Add to ${slot.label.toLowerCase()}`], () => reshape(add), "small", {
        "data-focus": `add ${slot.path}`,
      }),
    );

  function listEditor(shape, slot) {
    const entries = slot.value;
    const above = { steps: slot.steps, labels: slot.labels.slice(0, -1) };
    function entry(value, at) {
      const name = `${singular(slot.label)} ${at + 1}`;
      const more = {
        isRequired: true,
        hint: null,
        remove: () => entries.splice(at, 1),
        focusAfter: `add ${slot.path}`,
      };
      const own = slotOf(entries, at, shape.items, above, name, more);
      return editor({ ...own, labels: [...above.labels, value?.name || name] });
    }
    // A copy of the last is nearer to what is wanted than a blank one.
    function add() {
      const copy = structuredClone(entries.at(-1)) ?? reader.startOf(reader.choicesOf(shape.items)[0]);
      if (copy?.name) copy.name = `${singular(slot.label).toLowerCase()} ${entries.length + 1}`;
      entries.push(copy);
    }
    return [entries.map(entry), addButton(slot, add)];
  }

  function mapEditor(shape, slot) {
    const own = typeof shape.additionalProperties === "object" ? shape.additionalProperties : {};
    const entries = () => Object.entries(slot.value);
    const replace = (pairs) => slot.set(Object.fromEntries(pairs));
    function entry([key]) {
      function onchange({ target }) {
        const name = target.value.trim();
        if (!name || Object.hasOwn(slot.value, name)) target.value = key;
        // By then the focus has moved on, and can be kept there.
        else
          setTimeout(reshape, 0, () => replace(entries().map(([each, value]) => [each === key ? name : each, value])));
      }
      const place = Object.keys(slot.value).indexOf(key);
      const name = field(
        { label: "Name" },
        h("input", { value: key, onchange, "data-focus": `name ${slot.path} ${place}` }),
      );
      const value = editor({
        ...slotOf(slot.value, key, own, slot, key, { isRequired: true }),
        label: "Value",
        focus: `value ${slot.path} ${place}`,
      });
      const remove = () => replace(entries().filter(([each]) => each !== key));
      return h("div", { class: "entry" }, name, value, removeButton(key, remove, `add ${slot.path}`));
    }
    function add() {
      let number = entries().length + 1;
      while (Object.hasOwn(slot.value, `name ${number}`)) number++;
      replace([...entries(), [`name ${number}`, reader.startOf(reader.choicesOf(own)[0]) ?? 0]]);
    }
    return [entries().map(entry), addButton(slot, add)];
  }

  const groups = { object: (shape, slot) => fieldsOf(shape, slot.value, slot), list: listEditor, map: mapEditor };
  build();
  return { element, numbers };
}
