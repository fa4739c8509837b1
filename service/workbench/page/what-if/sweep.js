// The card that charts one figure of the answer against one field of the request.

import { ticksWithin } from "../charts/scale.js";
import * as api from "../core/api.js";
import { field, numberInput, select } from "../core/controls.js";
import { fill, h, latestOnly, refill } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { failure, spinner } from "../core/notices.js";
import { reworded } from "./labels.js";
import { headline, leavesOf, pick } from "./results.js";
import { sweepChart } from "./sweep-chart.js";

// A slow problem gets fewer points, so that its chart takes about this many milliseconds.
const TIME_TO_DRAW = 3000;
const FEWEST_STEPS = 10;
const MOST_STEPS = 40;
const DECISIONS = [/(^|\.)price$/, /^order_quantity$/];
const PRESSURES = [/^limits\./, /level$/, /cost(\.0)?$/];

/** Half as much again to each side of `centre`, within what the field allows. */
function rangeAround(centre, shape) {
  const least = shape.minimum ?? shape.exclusiveMinimum ?? -Infinity;
  const most = shape.maximum ?? shape.exclusiveMaximum ?? Infinity;
  if (least === 0 && most === 1) return ["minimum" in shape ? 0 : 0.05, centre > 0.95 ? 0.99 : 0.95];
  const isWhole = shape.type === "integer";
  const [low, high] = centre ? [centre - Math.abs(centre) / 2, centre + Math.abs(centre) / 2] : [0, isWhole ? 5 : 1];
  const round = (value) => (isWhole ? Math.round(value) : Number(value.toPrecision(2)));
  return [Math.max(round(low), least), Math.min(round(high), most)];
}

/** A decision that the solver made, since profit against that shows why it was made. Or else a limit or a cost. */
function firstToShow({ request, fields, result }, charted) {
  const given = fields.filter((each) => each.read() !== undefined);
  const isDecided = (each) => !given.includes(each) && Number.isFinite(pick(result, each.path.split(".")));
  // With packs, few of the quantities tried would be allowed.
  const decided = request.pack_size ? [] : fields.filter((each) => isDecided(each) && each.path !== charted);
  const matching = (some, patterns) => patterns.flatMap((pattern) => some.filter(({ path }) => pattern.test(path)));
  return [...matching(decided, DECISIONS), ...matching(given, PRESSURES), ...given, ...fields][0];
}

export function sweepCard(problem) {
  const controls = h("div", { class: "sweep-controls" });
  const picture = h("div", { class: "sweep-picture" });
  const element = h("section", { class: "card", "aria-label": "Chart" }, controls, picture);
  const run = latestOnly(sweep);
  let shown = null;
  let chosen = { x: null, y: null };
  /** What the user typed for each end. */
  let ends = [];
  let rows = null;

  const pathOf = (leaf) => leaf.steps.join(".");
  const x = () =>
    shown.fields.find(({ path }) => path === chosen.x) ?? firstToShow(shown, pathOf(headline(shown.figures)));
  const y = () => shown.figures.find((leaf) => pathOf(leaf) === chosen.y) ?? headline(shown.figures);

  /** A field that was left for the solver to choose is at what it chose. */
  function now() {
    const steps = x().path.split(".");
    return [x().read(), pick(shown.result, steps)].find(Number.isFinite);
  }

  function usualRange() {
    const like = shown.figures.find(({ name }) => x().path.endsWith(`_${name.split("_").at(-1)}`));
    return rangeAround(now() ?? like?.value, x().shape);
  }

  function buildControls() {
    const end = (label, at) => {
      function set(value) {
        ends[at] = value;
        start(400);
      }
      return field(
        { label },
        numberInput(ends[at], set, { placeholder: String(usualRange()[at]), "data-focus": label }),
      );
    };
    const figures = shown.figures.map((leaf) => [pathOf(leaf), leaf.labels.join(" › ")]);
    const fields = shown.fields.map(({ path, label }) => [path, label]);
    function chooseFigure(path) {
      chosen = { ...chosen, y: path };
      if (rows) draw();
    }
    function chooseField(path) {
      chosen = { ...chosen, x: path };
      ends = [];
      buildControls();
      start(0);
    }
    refill(
      controls,
      field({ label: "Chart" }, select(figures, pathOf(y()), chooseFigure, { "data-focus": "y" })),
      field({ label: "Against" }, select(fields, x().path, chooseField, { "data-focus": "x" })),
      end("From", 0),
      end("To", 1),
    );
  }

  function start(pause) {
    rows = null;
    picture.ariaBusy = "true";
    if (!picture.querySelector(".chart")) fill(picture, spinner("Drawing"));
    run(pause);
  }

  function valuesToTry() {
    const [low, high] = usualRange()
      .map((usual, at) => (Number.isFinite(ends[at]) ? ends[at] : usual))
      .sort((a, b) => a - b);
    const between = [low, ...ticksWithin(low, high, shown.steps), high, now()].filter(
      (value) => value >= low && value <= high,
    );
    return [...new Set(between)]
      .filter((value) => x().shape.type !== "integer" || Number.isInteger(value))
      .sort((a, b) => a - b);
  }

  async function sweep(signal) {
    try {
      ({ rows } = await api.sweep(
        { problem, base: shown.request, axes: [{ path: x().path, values: valuesToTry() }] },
        signal,
      ));
      draw();
    } catch (error) {
      if (signal.aborted) return;
      fill(
        picture,
        failure(error, () => start(0)),
      );
    }
    picture.ariaBusy = "false";
  }

  function draw() {
    const points = rows.map((row) => ({ x: row.values[x().path], y: pick(row.result, y().steps) }));
    const failed = rows.filter((row) => row.error);
    const reason =
      failed.length > 0 && sentence(reworded(failed[0].error.errors?.[0].message ?? failed[0].error.detail));
    const isDrawn = points.some((point) => Number.isFinite(point.y));
    fill(
      picture,
      isDrawn && sweepChart(points, x().label, y(), now()),
      reason &&
        h(
          "p",
          { class: isDrawn ? "hint" : "no-chart" },
          `${isDrawn ? "Some values have" : "These values have"} no answer. ${reason}`,
        ),
      !isDrawn && !reason && h("p", { class: "no-chart" }, "The answers for these values do not have this figure."),
    );
  }

  function update(request, fields, result, solveTime) {
    const steps = Math.max(FEWEST_STEPS, Math.min(TIME_TO_DRAW / solveTime, MOST_STEPS));
    shown = {
      steps,
      request,
      fields: fields.filter((each) => !/\.\d+$/.test(each.path) || each.read() !== undefined),
      result,
      figures: leavesOf(result).filter(({ value }) => Number.isFinite(value)),
    };
    element.hidden = shown.fields.length === 0 || shown.figures.length === 0;
    if (element.hidden) return;
    buildControls();
    start(0);
  }

  return { element, update, stop: run.stop };
}
