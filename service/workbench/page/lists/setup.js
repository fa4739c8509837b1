// The second screen: what was read, for the user to correct, beside the settings.

import * as api from "../core/api.js";
import { button, select } from "../core/controls.js";
import { fill, h, latestOnly, slot } from "../core/dom.js";
import { clearFaults, goToFault, inputFaults } from "../core/faults.js";
import { icon } from "../core/icons.js";
import { notice } from "../core/notices.js";
import { setupOf, typedTables } from "../setups/conversion.js";
import { askForName } from "../setups/naming.js";
import { overridesCard } from "../setups/override-editor.js";
import { setups } from "../setups/shelf.js";
import { COLUMNS_OF, ROWS_OF } from "./draft.js";
import { salesCard, sideCard } from "./file-cards.js";
import { showRefusal } from "./refusals.js";
import { settingsForm } from "./settings.js";

export function setupView(list, draft, { run, startOver, switchTo }) {
  // A set-up's columns were checked the first time, and need not be in the way again.
  const opened = new Set(draft.name ? [] : ["file", "items"]);
  const context = { list, draft, opened, change, changeUse, setFiles, forgetFile, refresh: () => render(false) };
  const cards = [salesCard(context), ...list.files.map((about) => sideCard(context, about)), overridesCard(context)];
  const [sales, ...others] = cards.map(({ element }) => element);
  const files = h("div", { class: "stack" }, sales, h("div", { class: "joined-cards" }, others));
  const messages = h("div", { class: "messages" });
  const [tools, banner] = [slot(), slot()];
  const reread = latestOnly(read);
  const settings = settingsForm(list, draft, change, submit);
  const element = h(
    "div",
    null,
    h("div", { class: "heading" }, h("h1", { tabindex: -1 }, `Set up the ${list.noun}`), tools.element),
    banner.element,
    messages,
    h("div", { class: "setup" }, files, settings.element),
  );
  /** Whether the settings or the set-up need an answer to a change that was not sent. */
  let mustCheck = false;
  /** What the user asked for while the files were being read. */
  let pending = null;

  function forgetFile(part) {
    draft.files[part] = [];
    draft.headings[part].clear();
    if (draft.found) draft.found = { ...draft.found, [COLUMNS_OF[part]]: null };
  }

  function setFiles(part, chosen) {
    const isAdded = chosen[0] === draft.files[part][0];
    if (chosen.length === 0) forgetFile(part);
    draft.files[part] = chosen;
    if (part in ROWS_OF) draft.typed[part] = [];
    // Quantities that were chosen for the old figures must not be sent with the new.
    else draft.overrides = draft.overrides.filter(({ isOnce }) => !isOnce);
    if (part === "file") Object.assign(draft, { found: null, reading: isAdded || draft.name ? draft.reading : {} });
    else if (draft.found) draft.found = { ...draft.found, [COLUMNS_OF[part]]: null, [ROWS_OF[part]]: null };
    showError(null);
    change();
    render(true);
  }

  function change() {
    files.ariaBusy = "true";
    pending = null;
    reread(150);
  }

  /** Large files are not sent again for this. The page knows what was chosen, and the job checks it. */
  function changeUse(isDecisive) {
    if (!draft.isLarge || files.ariaBusy === "true") return change();
    mustCheck ||= isDecisive || !draft.found.period;
    draft.isUnchecked = true;
    showError(null);
    render(false);
  }

  function headTools(name) {
    const remember = button(
      [icon("bookmark"), name ? "Save the set-up" : "Remember the set-up"],
      () => whenRead(nameIt),
      "",
      { "data-focus": "remember" },
    );
    return h("div", { class: "actions" }, remember, button("Start again", startOver));
  }

  function setupBanner() {
    const choices = [[null, "None"], ...setups(list.problem).map(({ name }) => [name, name])];
    if (draft.name && !choices.some(([name]) => name === draft.name)) choices.push([draft.name, draft.name]);
    const menu = select(choices, draft.name, switchTo, { "aria-label": "Set-up" });
    const said = draft.name
      ? "What you change here is remembered when you make the list."
      : "None of your set-ups is in use.";
    return (
      choices.length > 1 &&
      h(
        "div",
        { class: draft.name ? "banner is-on" : "banner" },
        h("label", null, icon("bookmark"), "Set-up", menu),
        h("p", null, said),
        draft.name && button("Make the list", submit, "primary"),
      )
    );
  }

  function render(isReading) {
    for (const card of cards) card.update(isReading);
    settings.refresh();
    tools.show(draft.name, headTools);
    banner.show(draft.name, setupBanner);
  }

  function showError(error) {
    clearFaults(element);
    fill(messages);
    showRefusal(element, error, context);
  }

  async function read(signal) {
    const { period } = draft;
    let refusal = null;
    try {
      if (!draft.accept(await api.inspect(list.problem, draft.form(), signal))) return reread();
      mustCheck = false;
      refusal = draft.found.error && new api.ApiError(draft.found.error);
    } catch (error) {
      if (signal.aborted) return;
      refusal = error;
    }
    const next = pending;
    [files.ariaBusy, pending] = ["false", null];
    render(false);
    showError(refusal);
    if (next && refusal) goToFault(element);
    else if (next && period !== draft.period && (period !== "period" || settings.hasSpans())) {
      fill(
        messages,
        notice(
          "warning",
          h("p", { role: "status" }, `The sales are by ${draft.period}. Check the settings, and then go on.`),
        ),
      );
      messages.scrollIntoView({ block: "center" });
    } else next?.();
  }

  function showAndGo(error) {
    showError(error);
    goToFault(element);
  }

  /** Acts once the files are known to be sound, as far as they need to be. */
  function whenRead(act) {
    draft.typed.suppliers = draft.typed.suppliers.filter((row) => Object.keys(row).length > 0);
    render(!draft.found);
    const errors = inputFaults(element);
    if (errors.length > 0) return showAndGo(new api.ApiError({ detail: errors[0].message, errors }));
    if (files.ariaBusy === "false" && (mustCheck || !draft.found)) change();
    if (files.ariaBusy === "true") pending = act;
    else if (draft.found.error && !draft.isUnchecked) showAndGo(new api.ApiError(draft.found.error));
    else act();
  }

  const toSetup = () => setupOf(list, draft, settings.options());

  function nameIt(onKept) {
    askForName(list, toSetup(), (name) => {
      draft.name = name;
      render(false);
      onKept?.();
    });
  }

  function send() {
    const missing = element.querySelector(".missing");
    if (missing) return missing.querySelector("button").focus({ focusVisible: true });
    showError(null);
    run(draft.form({ ...settings.options(), ...typedTables(draft), charts: true }));
  }

  function submit() {
    whenRead(send);
  }

  change();
  render(true);
  return {
    element,
    draft,
    submit,
    toSetup,
    nameIt,
    refresh: context.refresh,
    showError: showAndGo,
    close: reread.stop,
    jobId: null,
  };
}
