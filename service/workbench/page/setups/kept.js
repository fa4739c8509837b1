// Says what this browser keeps, and forgets it.

import { button, iconButton } from "../core/controls.js";
import { openDialog } from "../core/dialog.js";
import { h, refill } from "../core/dom.js";
import { counted } from "../core/format.js";
import { lasting, thisTab } from "../core/storage.js";
import { editedJobs } from "../lists/edits.js";
import { recentJobs } from "../lists/recent.js";
import { forgetSetup, saveSetupFile, setups } from "./shelf.js";

const KINDS = { replenishment: "Orders", repricing: "Prices" };

function forgetAll() {
  lasting.clear();
  thisTab.clear();
  // The other tab of the page may still hold a list or a set-up, and would store it again.
  history.replaceState(null, "", location.hash.split("/")[0] || location.pathname);
  location.reload();
}

/** `load` is the button that takes a set-up's file. */
export function showKept(load, onChange) {
  const body = h("div", { class: "stack" });
  const entry = (label, text) => h("div", null, h("dt", null, label), h("dd", null, text));

  function line(setup) {
    function forget() {
      forgetSetup(setup);
      show();
      dialog.querySelector("button").focus();
      onChange();
    }
    return h(
      "li",
      null,
      h("span", null, h("b", null, setup.name), " ", h("span", { class: "muted" }, KINDS[setup.problem])),
      iconButton("download", `Save ${setup.name} as a file`, () => saveSetupFile(setup)),
      iconButton("close", `Forget ${setup.name}`, forget),
    );
  }

  function show() {
    const lists = Object.keys(KINDS).flatMap(recentJobs).length;
    const sure = button("Yes, forget it all", forgetAll, "danger", { hidden: true });
    const ask = button("Forget everything", () => {
      [ask.hidden, sure.hidden] = [true, false];
      sure.focus();
    });
    refill(
      body,
      h(
        "dl",
        { class: "kept" },
        entry(counted(setups().length, "set-up"), [
          "Headings, filters, settings, suppliers' terms, bundles and overrides.",
          setups().length > 0 && h("ul", null, setups().map(line)),
        ]),
        entry(counted(lists, "recent list"), "The name of the file, and where to find the list on the server."),
        entry(
          `Changes to ${counted(editedJobs().length, "list")}`,
          "The quantities and prices that you typed. They belong to that list, and never reach the next.",
        ),
        entry(
          "Preferences",
          "Light or dark, and your name on printed orders. An API key is kept until the tab is closed.",
        ),
      ),
      h(
        "p",
        { class: "hint" },
        "It never keeps your sales or stock files. Forgetting does not delete lists from the server.",
      ),
      h("div", { class: "actions spread" }, load, ask, sure),
    );
  }

  show();
  const dialog = openDialog("What this browser keeps", "narrow", body);
  return dialog;
}
