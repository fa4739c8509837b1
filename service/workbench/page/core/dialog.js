import { iconButton } from "./controls.js";
import { h, newId } from "./dom.js";

/** Opens at once, and leaves the document when it is closed. */
export function openDialog(title, kind, ...content) {
  const id = newId();
  const head = h(
    "div",
    { class: "detail-head" },
    h("h2", { id }, title),
    h(
      "div",
      { class: "actions" },
      iconButton("close", "Close", () => dialog.close()),
    ),
  );
  const dialog = h(
    "dialog",
    { class: kind, "aria-labelledby": id, onclose: () => dialog.remove() },
    h("div", { class: "stack" }, head, content),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
