// The bar that floats over a list once it has been changed: what was done, and the ways back.

import { button, iconButton } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { icon } from "../core/icons.js";

export function editBar(plan) {
  const { list, edits, rows, nameOf, actions } = plan;
  const { show } = list.editing;
  const said = h("p", { role: "status" });
  const undo = button([icon("undo"), "Undo"], () => edits.undo(), "small", { title: "Ctrl+Z" });
  const redo = iconButton("redo", "Redo", () => edits.redo());
  const reset = button("Reset all", () => edits.restore(edits.rows), "small quiet");
  const title = "Makes the list again, with your figures fixed and the other items fitted around them";
  // An item has one quantity of its own, which cannot stand for the several orders of fresh goods.
  const replan =
    actions.replan &&
    !rows.some((row) => row.siblings?.length > 1) &&
    button("Plan around them", () => actions.replan(edits.rows), "small", { title });
  const element = h(
    "section",
    { class: "edit-bar", "aria-label": "Your changes" },
    said,
    h("div", { class: "actions" }, undo, redo, reset, replan),
  );

  function update(step) {
    const [place, before, after] = step?.length === 1 ? step[0] : [];
    const last = place !== undefined && `${nameOf(rows[place])[0]}: ${show(before)} → ${show(after)}`;
    element.hidden = !(edits.size > 0 || edits.canUndo || edits.canRedo);
    fill(
      said,
      h("b", null, edits.size > 0 ? counted(edits.size, "change") : "No changes"),
      edits.isKept
        ? last && h("span", { class: "muted" }, last)
        : h("span", { class: "bad" }, "The browser cannot keep them, so download before you leave."),
    );
    const [breach, ...others] = list.breaches?.(plan) ?? [];
    if (breach) said.append(h("small", { class: "bad" }, breach, others.length > 0 && ` And ${others.length} more.`));
    undo.ariaDisabled = String(!edits.canUndo);
    redo.ariaDisabled = String(!edits.canRedo);
    reset.ariaDisabled = String(edits.size === 0);
    // In an override, a blank would stand for every item that matches the rest.
    if (replan) replan.hidden = edits.size === 0 || edits.rows.some(({ item }) => Object.values(item).includes(""));
  }

  function onkeydown(event) {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    // Text that is being typed has the browser's own undo.
    const isElsewhere = event.target.closest("input:not(.editor), .is-typed, dialog:not(.sheet)");
    if (!element.isConnected || isElsewhere || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) edits.redo();
    else edits.undo();
  }

  update();
  return { element, update, onkeydown };
}
