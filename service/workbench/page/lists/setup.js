// The second screen: what was read, for the user to correct, beside the settings.

import * as api from "../core/api.js";
import { button } from "../core/controls.js";
import { fill, h, latestOnly } from "../core/dom.js";
import { clearFaults, goToFault, inputFaults } from "../core/faults.js";
import { futureCard, itemsCard, salesCard, supplyCard } from "./file-cards.js";
import { showRefusal } from "./refusals.js";
import { settingsForm } from "./settings.js";

export function setupView(list, draft, { run, startOver }) {
  const context = { list, draft, opened: new Set(), change, setFiles };
  const cards = [salesCard(context), itemsCard(context), supplyCard(context), futureCard(context)].filter(Boolean);
  const files = h(
    "div",
    { class: "stack" },
    cards.map(({ element }) => element),
  );
  const messages = h("div", { class: "messages" });
  const reread = latestOnly(read);
  const settings = settingsForm(list, draft, change, submit);
  const element = h(
    "div",
    null,
    h(
      "div",
      { class: "heading" },
      h("h1", { tabindex: -1 }, `Set up the ${list.noun}`),
      button("Start again", startOver),
    ),
    messages,
    h("div", { class: "setup" }, files, settings.element),
  );

  function setFiles(part, chosen) {
    const isAdded = chosen[0] === draft.files[part][0];
    draft.files[part] = chosen;
    if (part === "file") Object.assign(draft, { found: null, reading: isAdded ? draft.reading : {} });
    else if (draft.found && part === "items") draft.found = { ...draft.found, item_columns: null };
    showError(null);
    change();
    render(true);
  }

  function change() {
    files.ariaBusy = "true";
    reread(150);
  }

  function render(isReading) {
    for (const card of cards) card.update(isReading);
    settings.refresh();
  }

  function showError(error) {
    clearFaults(element);
    fill(messages);
    showRefusal(element, error, context);
  }

  async function read(signal) {
    let refusal = null;
    try {
      if (!draft.accept(await api.inspect(list.problem, draft.form(), signal))) return reread();
      refusal = draft.found.error && new api.ApiError(draft.found.error);
    } catch (error) {
      if (signal.aborted) return;
      refusal = error;
    }
    files.ariaBusy = "false";
    render(false);
    showError(refusal);
  }

  function showAndGo(error) {
    showError(error);
    goToFault(element);
  }

  function submit() {
    const errors = inputFaults(settings.element);
    if (errors.length > 0) return showAndGo(new api.ApiError({ detail: errors[0].message, errors }));
    if (files.ariaBusy === "false" && draft.found?.error) return showAndGo(new api.ApiError(draft.found.error));
    showError(null);
    run(draft.form({ ...settings.options(), charts: true }));
  }

  change();
  render(true);
  return { element, showError: showAndGo, close: reread.stop, jobId: null };
}
