// The dialog in which a set-up gets its name, or is saved as a file.

import { button, field } from "../core/controls.js";
import { openDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { showFault } from "../core/faults.js";
import { icon } from "../core/icons.js";
import { keepSetup, LONGEST_NAME, saveSetupFile, setupNamed } from "./shelf.js";

/** `onKept` gets the name, once the browser has the set-up. */
export function askForName(list, setup, onKept) {
  const input = h("input", {
    value: setup.name ?? `Weekly ${list.tab}`,
    maxlength: LONGEST_NAME,
    autofocus: true,
    oninput,
  });
  const nameField = field({ label: "Name" }, input);
  const keep = h("button", { class: "button primary" });
  const command = h("code", null, `fractile ${list.command} sales.csv --setup FILE`);

  function oninput() {
    const name = input.value.trim();
    fill(keep, name !== setup.name && setupNamed(list.problem, name) ? "Replace the one of that name" : "Remember it");
  }

  function withName(act) {
    const name = input.value.trim();
    showFault(nameField, !name && "Give it a name.");
    if (name) act({ ...setup, name });
  }

  function remember(named) {
    if (!keepSetup(named)) return showFault(nameField, "This browser cannot keep it. Save it as a file instead.");
    dialog.close();
    onKept(named.name);
  }

  function onsubmit(event) {
    event.preventDefault();
    withName(remember);
  }

  const form = h(
    "form",
    { class: "stack", onsubmit },
    h(
      "p",
      { class: "muted" },
      `This browser will keep the ${list.remembered}, and use them for the next file with the same headings. It keeps no sales, and none of your changes to a list.`,
    ),
    nameField,
    h("p", { class: "hint" }, "As a file it can go to a colleague, or run on a schedule: ", command),
    h(
      "div",
      { class: "actions end" },
      button([icon("download"), "Save as a file"], () => withName(saveSetupFile)),
      keep,
    ),
  );
  oninput();
  const dialog = openDialog("Remember this set-up", "narrow", form);
  input.select();
}
