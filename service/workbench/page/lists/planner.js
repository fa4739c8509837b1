// The way from a file to a list: start, set up, wait, read. `list` says whether it is of orders or of prices.

import * as api from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { failure, notice, spinner } from "../core/notices.js";
import { Draft } from "./draft.js";
import { follow } from "./follow.js";
import { progressView } from "./progress.js";
import { forget, nameOfJob, remember } from "./recent.js";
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
    show(setup ? setup.element : startView(list, (files) => choose(new Draft(files)), trySample));
    fill(element.querySelector(".messages"), message);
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
    setup = setupView(list, draft, { run, startOver });
    showInputs();
  }

  async function trySample() {
    try {
      const names = ["simulated-sales.csv", list.sample.items, "simulated-plans.csv"];
      choose(Draft.ofSample(await Promise.all(names.map(api.sampleFile)), list.sample.values));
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
      remember(list.problem, id, name);
      setup.jobId = id;
      keepPlace(id);
      openJob(id);
    } catch (error) {
      if (!signal.aborted) refuse(error);
    }
  }

  async function openJob(id) {
    const signal = begin(id);
    const name = nameOfJob(list.problem, id);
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
      const actions = { startOver, change: isOwn && (() => goBack()) };
      show(resultView(list, await api.result(id, signal), { id, name }, actions));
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
