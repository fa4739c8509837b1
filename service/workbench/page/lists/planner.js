// The way from a file to a list: start, set up, wait, read. `list` says whether it is of orders or of prices.

import * as api from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { failure, notice, spinner } from "../core/notices.js";
import { draftOf, withOverrides } from "../setups/conversion.js";
import { match } from "../setups/matching.js";
import { isSetupFile, keepSetup, readSetupFile, setupNamed, setups } from "../setups/shelf.js";
import { Draft } from "./draft.js";
import { follow } from "./follow.js";
import { listActions } from "./list-actions.js";
import { progressView } from "./progress.js";
import { forget, recentJob, remember } from "./recent.js";
import { resultView } from "./result.js";
import { setupView } from "./setup.js";
import { startView } from "./start.js";
import { nameOfFiles } from "./wording.js";

/** `keepPlace` puts a job's id in the address, which is how a reload finds the job. */
export function planner(list, keepPlace) {
  const element = h("div");
  let setup = null;
  let jobId = null;
  let work = null;
  let made = null;

  function show(view) {
    const isFirst = !element.firstChild;
    fill(element, view);
    if (isFirst || !element.isConnected) return;
    scrollTo(0, 0);
    element.querySelector("h1")?.focus({ preventScroll: true });
  }

  function begin(id) {
    work?.abort();
    work = new AbortController();
    jobId = id;
    return work.signal;
  }

  function showInputs(message) {
    begin("");
    show(setup ? setup.element : startView(list, { onFiles, onSample: trySample, redraw: showInputs }));
    fill(element.querySelector(":not(.slot) > .messages"), message);
  }

  function goBack(message) {
    keepPlace("");
    showInputs(message);
  }

  function startOver() {
    setup?.close();
    setup = null;
    goBack();
  }

  function choose(draft) {
    setup?.close();
    setup = setupView(list, draft, { run, startOver, switchTo });
    showInputs();
  }

  function switchTo(name) {
    const [chosen, { files }] = [setupNamed(list.problem, name), setup.draft];
    choose(chosen ? draftOf(list, chosen, files) : new Draft(files));
    element.querySelector(".banner select")?.focus();
  }

  /** A set-up's own file may come with the others, or alone. */
  async function onFiles(dropped) {
    const signal = begin("");
    const files = dropped.filter((file) => !isSetupFile(file));
    try {
      const own = dropped.find(isSetupFile);
      const loaded = own && (await readSetupFile(list, own));
      const isKept = loaded && keepSetup(withOverrides(list, loaded));
      if (files.length === 0) {
        const said = isKept
          ? `“${loaded.name}” is ready. Now drop the sales.`
          : "This browser cannot keep a set-up. Drop it together with the sales.";
        return showInputs(notice(isKept ? "check" : "warning", h("p", { role: "status" }, said)));
      }
      const known = loaded ? [loaded] : setups(list.problem);
      if (known.length > 0) show(h("div", { class: "waiting", "aria-busy": "true" }, spinner("Reading the headings")));
      const { setup: found, parts, strangers } = await match(known, files, signal, Boolean(loaded));
      choose(Object.assign(found ? draftOf(list, found, parts) : new Draft(parts), { strangers }));
    } catch (error) {
      if (!signal.aborted) showInputs(failure(error));
    }
  }

  async function trySample() {
    try {
      const fetched = async ([part, name]) => [part, [await api.sampleFile(`simulated-${name}.csv`)]];
      const files = await Promise.all(Object.entries({ file: "sales", ...list.sample.files }).map(fetched));
      const draft = new Draft(Object.fromEntries(files));
      draft.values = new Map(Object.entries(list.sample.values));
      draft.overrides = structuredClone(list.sample.overrides ?? []);
      draft.uses.set("Promotion", "features");
      draft.itemCategories.add("Category");
      choose(draft);
    } catch (error) {
      showInputs(failure(error, trySample));
    }
  }

  function refuse(error) {
    goBack(!setup && failure(error));
    setup?.showError(error);
  }

  async function run(form) {
    const signal = begin("");
    const name = nameOfFiles(form.files.file);
    const progress = progressView(list, name, () => goBack());
    show(progress.element);
    try {
      const { id } = await api.submit(list.problem, form, signal);
      remember(list.problem, { id, name, setup: setup.draft.name, samePrice: form.options.same_price });
      setup.jobId = id;
      made = setup.draft.name && setup.toSetup();
      keepPlace(id);
      openJob(id);
    } catch (error) {
      if (!signal.aborted) refuse(error);
    }
  }

  async function openJob(id) {
    const signal = begin(id);
    const { name, samePrice } = recentJob(list.problem, id) ?? {};
    const progress = progressView(list, name, () => api.cancel(id));
    const isOwn = setup?.jobId === id;
    show(isOwn ? progress.element : h("div", { class: "waiting" }, spinner("Opening the list")));
    function report(job) {
      if (!element.contains(progress.element)) show(progress.element);
      progress.update(job);
    }
    try {
      const job = await follow(id, report, signal);
      if (job.status !== "succeeded") forget(list.problem, id);
      if (job.problem !== list.problem || job.kind !== "solve") {
        return goBack(
          notice("error", h("p", null, `That job did not make one ${list.noun}, so it cannot be shown here.`)),
        );
      }
      if (job.status === "canceled")
        return goBack(notice("warning", h("p", { role: "status" }, `Stopped. No ${list.noun} was made.`)));
      if (job.error) return isOwn ? refuse(new api.ApiError(job.error)) : goBack(failure(new api.ApiError(job.error)));
      progress.update(job);
      // Only a set-up that has made a list takes the place of the last one.
      if (isOwn && made) keepSetup(made);
      made = null;
      const actions = { startOver, ...listActions(list, id, isOwn && setup, () => goBack()) };
      show(resultView(list, await api.result(id, signal), { id, name, samePrice }, actions, signal));
    } catch (error) {
      if (signal.aborted) return;
      if (error.code !== "not_found") return show(failure(error, () => openJob(id)));
      forget(list.problem, id);
      goBack(notice("error", h("p", null, "That list is no longer on the server, or was made with another key.")));
    }
  }

  function open(id) {
    if (id === jobId) return;
    if (id) openJob(id);
    else showInputs();
  }

  return { element, open };
}
