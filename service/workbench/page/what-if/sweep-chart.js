import { caption, dot, line, plot, text } from "../charts/plot.js";
import { linear, ticksWithin } from "../charts/scale.js";
import { h } from "../core/dom.js";
import { figure, tick } from "../core/format.js";
import { shown } from "./results.js";

/** `points` are in order of x, and a y that is no number is a gap. `now` is the x of the answer on show. */
export function sweepChart(points, field, { name, labels }, now) {
  const title = labels.join(" › ");
  const isKnown = (point) => Number.isFinite(point.y);
  const present = points.find((point) => point.x === now && isKnown(point));

  function draw(frame) {
    const [low, high] = [points[0].x, points.at(-1).x];
    const x = linear([low, high], [frame.left, frame.right]);
    const ticks = ticksWithin(low, high, (frame.right - frame.left) / 50);
    const marks = [
      line(
        "median",
        points.map((point) => isKnown(point) && [x(point.x), frame.y(point.y)]),
      ),
      !points.every(isKnown) && points.filter(isKnown).map((point) => dot("point", x(point.x), frame.y(point.y), 2.5)),
      ticks.map((value) =>
        text(x(value), frame.bottom + 17, tick(value), x(value) > frame.right - 12 ? "end" : "middle"),
      ),
      present && [
        dot("after", x(now), frame.y(present.y)),
        caption(frame, x(now), frame.y(present.y) - 12, `Now ${shown(name, present.y)}`, "point-label"),
      ],
    ];
    const reading = (point) => ({
      x: x(point.x),
      title: `${field} ${figure(point.x)}`,
      lines: [[title, isKnown(point) ? shown(name, point.y) : "no answer"]],
    });
    return { marks, readings: points.map(reading) };
  }

  const label = `${title} against ${field}. The arrow keys read each value.`;
  return [
    plot({ label, height: 260, values: points.map((point) => point.y), draw }),
    h("p", { class: "axis-title" }, field),
  ];
}
