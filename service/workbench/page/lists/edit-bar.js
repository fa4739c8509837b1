// The bar that floats over a list once it has been changed: what was done, and the ways back.

import { button, iconButton } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { icon } from "../core/icons.js";

export function editBar({ list, edits, rows, nameOf, actions }) {
  const { show } = list.editing;
  const said = h("p", { role: "status" });
  const undo = button([icon("undo"), "Undo"], () => edits.undo(), "small", { title: "Ctrl+Z" });
  const redo = iconButton("redo", "Redo", () => edits.redo());
  const reset = button("Reset all", () => edits.restore(edits.rows), "small quiet");
  const title = "Makes the list again, with your figures fixed and the other items fitted around them";
  const replan = actions.replan && button("Plan around them", () => actions.replan(edits.rows), "small", { title });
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
    undo.ariaDisabled = String(!edits.canUndo);
    redo.ariaDisabled = String(!edits.canRedo);
    reset.ariaDisabled = String(edits.size === 0);
    if (replan) replan.hidden = edits.size === 0;
  }

  function onkeydown(event) {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    // Text that is being typed has the browser's own undo.
    const isTyping = event.target.matches("input, textarea") && !event.target.matches(".editor");
    if (!element.isConnected || isTyping || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) edits.redo();
    else edits.undo();
  }

  update();
  return { element, update, onkeydown };
}
