// Buttons, inputs and the labelled field that holds one.

import { h, newId } from "./dom.js";
import { icon } from "./icons.js";

export const button = (content, onclick, kind = "", more = {}) =>
  h("button", { type: "button", class: `button ${kind}`, onclick, ...more }, content);

export const iconButton = (name, label, onclick, more = {}) =>
  button(icon(name), onclick, "quiet square", { "aria-label": label, title: label, ...more });

/** `path` is the name by which the service's errors find the field. `unit` is shown inside the box. */
export function field({ label, path, hint, unit }, control) {
  const hintId = hint && newId();
  control.id = newId();
  if (hint) control.setAttribute("aria-describedby", hintId);
  return h(
    "div",
    { class: "field", "data-field": path },
    h("label", { for: control.id }, label),
    unit ? h("div", { class: "with-unit" }, control, h("span", null, unit)) : control,
    hint && h("p", { class: "hint", id: hintId }, hint),
  );
}

/** `choices` are pairs of a value and its label. */
export function select(choices, chosen, onChoose, more = {}) {
  const options = choices.map(([value, label]) => h("option", { selected: value === chosen }, label));
  return h("select", { onchange: (event) => onChoose(choices[event.target.selectedIndex][0]), ...more }, options);
}

/** Gives undefined for a blank, and NaN for what is not a number. */
export function numberInput(value, onInput, more = {}) {
  const oninput = ({ target }) => onInput(target.value || target.validity.badInput ? target.valueAsNumber : undefined);
  return h("input", { type: "number", step: "any", value: Number.isFinite(value) && String(value), oninput, ...more });
}

/** Radio buttons side by side, or with `several` a row of checkboxes. `onChoose` gets the value and its state. */
export function choiceGroup({ label, path, hint, several }, choices, isChosen, onChoose) {
  const name = newId();
  const one = ([value, text]) =>
    h(
      "label",
      null,
      h("input", {
        type: several ? "checkbox" : "radio",
        name,
        checked: isChosen(value),
        "data-focus": `${path}=${value}`,
        onchange: (event) => onChoose(value, event.target.checked),
      }),
      h("span", null, text),
    );
  return h(
    "fieldset",
    { class: "field", "data-field": path },
    h("legend", null, label),
    h("div", { class: several ? "chips" : "segments" }, choices.map(one)),
    hint && h("p", { class: "hint" }, hint),
  );
}

/** Stays open when it is built again, since `opened` is a set that outlives it. */
export function disclosure(title, opened, name, ...children) {
  const ontoggle = ({ target }) => (target.open ? opened.add(name) : opened.delete(name));
  const summary = h("summary", { "data-focus": `open ${name}` }, title);
  return h("details", { open: opened.has(name), ontoggle }, summary, children);
}
