// The second screen: what was read, for the user to correct, beside the settings.

import * as api from "../core/api.js";
import { button, select } from "../core/controls.js";
import { fill, h, latestOnly, slot } from "../core/dom.js";
import { clearFaults, goToFault, inputFaults } from "../core/faults.js";
import { listed } from "../core/format.js";
import { icon } from "../core/icons.js";
import { notice } from "../core/notices.js";
import { setupOf, typedTables } from "../setups/conversion.js";
import { askForName } from "../setups/naming.js";
import { overridesCard } from "../setups/override-editor.js";
import { setups } from "../setups/shelf.js";
import { COLUMNS_OF, namesOf, ROWS_OF } from "./draft.js";
import { salesCard, sideCard } from "./file-cards.js";
import { showRefusal } from "./refusals.js";
import { settingsForm } from "./settings.js";

const leftOut = (names) =>
  names &&
  h(
    "div",
    { class: "messages" },
    notice(
      "warning",
      h("p", null, `Left out ${names}, which this set-up has not seen. Drop it where it belongs below.`),
    ),
  );

export function setupView(list, draft, { run, startOver, switchTo }) {
  // A set-up's columns were checked the first time, and need not be in the way again.
  const opened = new Set(draft.name ? [] : ["file", "items"]);
  const context = { list, draft, opened, change, changeUse, setFiles, forgetFile, refresh: () => render(false) };
  const cards = [salesCard(context), ...list.files.map((about) => sideCard(context, about)), overridesCard(context)];
  const [sales, ...others] = cards.map(({ element }) => element);
  const files = h("div", { class: "stack" }, sales, h("div", { class: "joined-cards" }, others));
  const messages = h("div", { class: "messages" });
  const [tools, banner, unplaced] = [slot(), slot(), slot()];
  const reread = latestOnly(read);
  const settings = settingsForm(list, draft, change, submit);
  const element = h(
    "div",
    null,
    h("div", { class: "heading" }, h("h1", { tabindex: -1 }, `Set up the ${list.noun}`), tools.element),
    banner.element,
    unplaced.element,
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
    else {
      // Quantities that were chosen for the old figures must not be sent with the new.
      draft.overrides = draft.overrides.filter(({ isOnce }) => !isOnce);
      screen.jobId = null;
    }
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
    if (!draft.isLarge) return change();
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
    const placed = Object.values(draft.files).flatMap(namesOf);
    unplaced.show(listed(namesOf(draft.strangers).filter((name) => !placed.includes(name))), leftOut);
  }

  function showError(error) {
    clearFaults(element);
    fill(messages);
    showRefusal(element, error, context);
  }

  async function read(signal) {
    const { period } = draft;
    const choices = () => JSON.stringify(draft.readingOptions());
    const asked = choices();
    let refusal = null;
    try {
      const found = await api.inspect(list.problem, draft.form(), signal);
      const hasMovedOn = choices() !== asked;
      if (!draft.accept(found)) return reread();
      draft.isUnchecked = hasMovedOn;
      mustCheck &&= hasMovedOn;
      refusal = !hasMovedOn && found.error && new api.ApiError(draft.found.error);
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
    } else if (next) whenRead(next);
  }

  function showAndGo(error) {
    showError(error);
    goToFault(element);
  }

  /** Acts once the files are known to be sound, as far as they need to be. */
  function whenRead(act) {
    const filled = draft.typed.suppliers.filter((row) => Object.keys(row).length > 0);
    if (filled.length < draft.typed.suppliers.length) draft.typed.suppliers = filled;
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
    const typed = typedTables(draft);
    // The service would refuse a file beside them, but would leave a tab out with no word.
    if (typed.future && draft.has("future")) {
      const message = "Overrides of demand cannot go with a Plans file. Remove them here, and put them in that file";
      return showAndGo(new api.ApiError({ detail: message, errors: [{ field: "overrides", message }] }));
    }
    showError(null);
    run(draft.form({ ...settings.options(), ...typed, charts: true }));
  }

  function submit() {
    whenRead(send);
  }

  const screen = {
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
  change();
  render(true);
  return screen;
}
