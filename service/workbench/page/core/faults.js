// Puts each of the service's errors beside the element whose `data-field` is nearest to the path that it names.

import { h, newId } from "./dom.js";

const controlOf = (holder) =>
  holder.querySelector(":scope > :is(input, select, textarea), :scope > * > :is(input, select)");

function clear(fault) {
  const control = controlOf(fault.parentElement);
  control?.removeAttribute("aria-invalid");
  control?.removeAttribute("aria-errormessage");
  fault.remove();
}

function add(holder, message) {
  const id = newId();
  holder.append(h("p", { class: "fault", role: "alert", id }, message));
  if (holder.matches(".field")) {
    controlOf(holder)?.setAttribute("aria-invalid", "true");
    controlOf(holder)?.setAttribute("aria-errormessage", id);
  }
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

export function clearFaults(root) {
  for (const fault of root.querySelectorAll(".fault")) clear(fault);
}

export function showFault(holder, message) {
  clearFaults(holder);
  if (message) add(holder, message);
}

/** `word` gets the message and the rest of the path below the element. Returns the errors that found no place. */
export function showFaults(root, errors, word) {
  const holders = new Map([...root.querySelectorAll("[data-field]")].map((each) => [each.dataset.field, each]));
  return errors.filter(({ field, message }) => {
    const steps = field.split(".");
    for (let kept = steps.length; kept > 0; kept--) {
      const holder = holders.get(steps.slice(0, kept).join("."));
      if (!holder) continue;
      add(holder, word(message, steps.slice(kept)));
      return false;
    }
    return true;
  });
}

/** The inputs that the browser itself finds wrong, as errors like the service's. */
export function inputFaults(root) {
  return [...root.querySelectorAll("input:invalid, textarea:invalid")].map((input) => ({
    field: input.closest("[data-field]").dataset.field,
    message: input.validationMessage,
  }));
}

export function goToFault(root) {
  const fault = root.querySelector(".fault, .notice.error");
  fault?.scrollIntoView({ block: "center" });
  if (fault?.matches(".fault")) controlOf(fault.parentElement)?.focus({ preventScroll: true });
}
