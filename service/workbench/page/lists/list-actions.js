// What can be done from a finished list. After a reload the files are gone, and only its set-up can still be changed.

import { button } from "../core/controls.js";
import { fill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { withOverrides } from "../setups/conversion.js";
import { askForOverride } from "../setups/override-editor.js";
import { withLines } from "../setups/overrides.js";
import { keepSetup, setupNamed } from "../setups/shelf.js";
import { recentJob, remember } from "./recent.js";

/** `screen` is the set-up screen that made the job, if it is still there, and `goBack` shows it. */
export function listActions(list, id, screen, goBack) {
  const { draft } = screen || {};
  const kept = () => setupNamed(list.problem, draft ? draft.name : recentJob(list.problem, id)?.setup);

  function overrule(item, onAdded) {
    const hasPlans = draft ? draft.has("future") : kept()?.expected_files.includes("future");
    const note = kept() ? `It is kept in “${kept().name}”.` : "Remember the set-up to keep it.";
    askForOverride(list, { item, note, hasPlans }, (line) => {
      if (kept() && !keepSetup(withOverrides(list, kept(), [line]))) return "This browser has no room for it.";
      if (!kept() && !draft) return "Its set-up has been forgotten.";
      if (draft) draft.overrides = withLines(draft.overrides, [line]);
      screen?.refresh?.();
      onAdded();
    });
  }

  function replan(rows) {
    const { field } = list.editing;
    const lines = rows.map((row) => ({ item: row.item, field, value: row[field], isOnce: true }));
    draft.overrides = withLines(draft.overrides, lines);
    goBack();
    screen.submit();
  }

  function onKept() {
    remember(list.problem, { ...recentJob(list.problem, id), id, setup: draft.name });
    fill(keeper, icon("check"), "Remembered");
  }

  const keeper =
    draft && !draft.name && button([icon("bookmark"), "Remember the set-up"], () => screen.nameIt(onKept), "quiet");
  return {
    change: draft && goBack,
    replan: draft && replan,
    remember: keeper,
    overrule: (draft || kept()) && overrule,
  };
}
