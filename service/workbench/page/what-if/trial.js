// One example being changed: its form, and the answer, chart and code that follow each change.

import * as api from "../core/api.js";
import { fill, h, latestOnly } from "../core/dom.js";
import { clearFaults, inputFaults, showFaults } from "../core/faults.js";
import { sentence } from "../core/format.js";
import { failure, notice, spinner } from "../core/notices.js";
import { answerView } from "./answer.js";
import { codeCard } from "./code.js";
import { requestForm } from "./form.js";
import { reworded } from "./labels.js";
import { sweepCard } from "./sweep.js";

const TYPING_PAUSE = 300;

/** An error below a table or a list of values is shown at the whole, so it must say where. */
function worded(message, [place, ...rest]) {
  const where = /^\d+$/.test(place)
    ? [`${rest.length ? "row" : "entry"} ${Number(place) + 1}`, ...rest].join(", ")
    : "";
  return sentence(reworded(where ? `${where}: ${message}` : message));
}

export function trial(problem, example, reader, needsKey) {
  const request = structuredClone(example.value);
  const run = latestOnly(solve);
  const form = requestForm(reader, problem.request, request, () => start(TYPING_PAUSE));
  const sweep = sweepCard(problem.name);
  const code = codeCard(problem.name, needsKey);
  const messages = h("div", { class: "messages" });
  const main = h("div", { class: "stack" }, h("div", { class: "waiting" }, spinner("Working it out")));
  const rest = h("div", { class: "card", hidden: true });
  const answer = h("section", { class: "stack answer", "aria-label": "Answer" }, main, sweep.element, rest);
  let quickest = Infinity;
  // Blank fields are undefined, and are left out this way.
  const sendable = () => JSON.parse(JSON.stringify(request));

  function start(pause) {
    answer.ariaBusy = "true";
    code.update(sendable());
    sweep.stop();
    run(pause);
  }

  function refuse(error) {
    const lost = showFaults(form.element, error.errors, worded);
    const beside = notice("error", h("p", null, "There is no answer until the marked fields are mended."));
    const elsewhere = lost.map(({ message }) => notice("error", h("p", null, worded(message, []))));
    fill(messages, error.errors.length === 0 ? failure(error, () => start(0)) : lost.length > 0 ? elsewhere : beside);
    if (rest.hidden) fill(main);
  }

  async function solve(signal) {
    const sent = sendable();
    let refusal = null;
    try {
      const errors = inputFaults(form.element);
      if (errors.length > 0) throw new api.ApiError({ detail: errors[0].message, errors });
      const began = performance.now();
      const result = await api.solve(problem.name, sent, signal);
      quickest = Math.min(quickest, performance.now() - began);
      const view = answerView(result, reader.resolve(problem.result));
      fill(main, view.main);
      fill(rest, h("h2", null, "In detail"), view.rest);
      rest.hidden = false;
      sweep.update(sent, form.numbers, result, quickest);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof api.ApiError)) throw error;
      refusal = error;
    }
    clearFaults(form.element);
    fill(messages);
    if (refusal) refuse(refusal);
    answer.classList.toggle("is-stale", Boolean(refusal));
    answer.ariaBusy = "false";
  }

  function stop() {
    run.stop();
    sweep.stop();
  }

  sweep.element.hidden = true;
  start(0);
  return { form: form.element, outcome: [messages, answer, code.element], stop };
}
