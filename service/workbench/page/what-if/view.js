// The What if tab: a choice of problem and example, and a trial of that.

import { button, field, select } from "../core/controls.js";
import { fill, h, refill } from "../core/dom.js";
import { problemsOf } from "./problems.js";
import { schemaReader } from "./schema.js";
import { trial } from "./trial.js";

export function whatIf(spec, keepPlace) {
  const problems = problemsOf(spec);
  const reader = schemaReader(spec.schemas);
  const choices = h("div", { class: "choices" });
  const summary = h("p", { class: "muted" });
  const inputs = h("div");
  const outcome = h("div", { class: "stack" });
  const reset = button("Reset", () => begin(problem, example), "small quiet");
  const element = h(
    "div",
    null,
    h("div", { class: "heading" }, h("div", null, h("h1", null, "What if"), summary), choices),
    h(
      "div",
      { class: "what-if" },
      h(
        "section",
        { class: "card", "aria-label": "Your numbers" },
        h("div", { class: "group-head" }, h("h2", null, "Your numbers"), reset),
        inputs,
      ),
      outcome,
    ),
  );
  let problem = null;
  let example = null;
  let current = null;

  function begin(nextProblem, nextExample = nextProblem.examples[0]) {
    problem = nextProblem;
    example = nextExample;
    current?.stop();
    current = trial(problem, example, reader, spec.needsKey);
    function chooseProblem(chosen) {
      keepPlace(chosen.name);
      begin(chosen);
    }
    const questions = problems.map((each) => [each, each.title]);
    const examples = problem.examples.map((each) => [each, each.summary]);
    refill(
      choices,
      field({ label: "Question" }, select(questions, problem, chooseProblem, { "data-focus": "problem" })),
      field(
        { label: "Example" },
        select(examples, example, (chosen) => begin(problem, chosen), { "data-focus": "example" }),
      ),
    );
    fill(summary, `${problem.summary}.`);
    fill(inputs, current.form);
    fill(outcome, current.outcome);
  }

  function open(name) {
    const wanted = problems.find((each) => each.name === name) ?? problems[0];
    if (wanted !== problem) begin(wanted);
  }

  return { element, open };
}
