// The box in which a row's quantity or price is changed, in the list and in the row's panel.

import { iconButton } from "../core/controls.js";
import { h } from "../core/dom.js";
import { readNumber } from "../core/format.js";
import { suggested } from "./edits.js";

const LARGEST = 1e12;

/** `commit` returns false if what was typed cannot be taken. A blank goes back to the service's own figure. */
export function editor({ list, edits, nameOf }, rowNow, more = {}) {
  const { field, label, show, isAllowed, complaint, faults } = list.editing;
  const input = h("input", {
    class: "editor",
    inputmode: "decimal",
    autocomplete: "off",
    size: 1,
    onfocus: () => input.select(),
    oninput() {
      input.setCustomValidity("");
      input.classList.toggle("is-typed", input.value !== shown);
    },
    onblur: () => commit() || update(),
    ...more,
  });
  let shown;

  function update() {
    const row = rowNow();
    shown = row[field] === null ? "" : show(row[field]);
    input.value = shown;
    input.setCustomValidity("");
    input.ariaLabel = `${label} of ${nameOf(row).join(", ")}`;
    input.title = row.suggested ? `Fractile's figure is ${show(row.suggested[field])}` : "";
    input.classList.remove("is-typed");
    input.classList.toggle("is-edited", Boolean(row.suggested));
    input.classList.toggle("is-nothing", !row[field]);
    input.classList.toggle("is-faulty", faults(row).length > 0);
  }

  function commit() {
    // What is shown may be rounded, so only typing is a change.
    if (input.value === shown) return true;
    const isBlank = input.value.trim() === "";
    const value = isBlank ? suggested(rowNow())[field] : readNumber(input.value);
    if (!isBlank && !(value < LARGEST && isAllowed(value))) {
      input.setCustomValidity(complaint);
      return false;
    }
    edits.set(rowNow(), value);
    update();
    return true;
  }

  const step = (sign) => edits.set(rowNow(), list.editing.step(rowNow(), sign));
  return { input, update, commit, step };
}

/** An editor between two buttons, which are the way on a touch screen. */
export function stepper(plan, rowNow) {
  const { input, update, commit, step } = editor(plan, rowNow, { onkeydown });
  function onkeydown(event) {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!sign && event.key !== "Enter") return;
    event.preventDefault();
    if (!commit()) input.reportValidity();
    else if (sign) step(sign);
  }
  const less = iconButton("minus", "Less", () => step(-1));
  const more = iconButton("plus", "More", () => step(1));
  return { element: h("div", { class: "stepper" }, less, input, more), update };
}
