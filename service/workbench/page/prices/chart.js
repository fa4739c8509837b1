// One item's profit against its price, and the past from which that was learnt.

import { dateLabels, pastOf, salesBars, salesLegend, salesReadings } from "../charts/past.js";
import { band, caption, dot, line, plot, rectangle, text } from "../charts/plot.js";
import { linear, ticksWithin } from "../charts/scale.js";
import { h } from "../core/dom.js";
import { counted, price, signedTotal, total } from "../core/format.js";
import { along } from "../core/sums.js";
import { RULES } from "./rules.js";

export function profitChart(row, curve) {
  const { prices, profit, low, high, floor, ceiling } = curve;
  const profitAt = (value) => along(prices, profit, value);
  const isOnCurve = row.price >= prices[0] && row.price <= prices.at(-1);
  const hasMoved = row.price !== row.current_price;
  // A limit binds if its rule is the one named, and the price has gone toward it.
  const binding = [ceiling, floor]
    .filter(({ rule }) => rule === row.limited_by && !row.suggested)
    .sort((a, b) => Math.abs(a.price - row.price) - Math.abs(b.price - row.price))[0];

  function draw(frame) {
    const scale = linear([prices[0], prices.at(-1)], [frame.left, frame.right]);
    const x = (value) => Math.max(frame.left, Math.min(scale(value), frame.right));
    const points = (values) => values.map((value, at) => [x(prices[at]), frame.y(value)]);
    const upright = (value) => [frame.top, frame.bottom].map((y) => [x(value), y]);
    const marker = (kind, value, name, rise) => [
      dot(kind, x(value), frame.y(profitAt(value))),
      caption(frame, x(value), frame.y(profitAt(value)) - rise, `${name} ${price(value)}`, "point-label"),
    ];
    const ticks = ticksWithin(prices[0], prices.at(-1), (frame.right - frame.left) / 55);
    const marks = [
      rectangle("barred", frame.left, frame.top, x(floor.price), frame.bottom),
      rectangle("barred", x(ceiling.price), frame.top, frame.right, frame.bottom),
      band("band", points(low), points(high)),
      line("median", points(profit)),
      binding && line("limit", upright(binding.price)),
      binding && caption(frame, x(binding.price), frame.top - 8, RULES.get(binding.rule).name, "limit-label"),
      ticks.map((value) => text(x(value), frame.bottom + 17, price(value))),
      hasMoved && marker("before", row.current_price, "Now", -19),
      isOnCurve && marker("after", row.price, row.suggested ? "Yours" : hasMoved ? "New" : "Stays", 11),
    ];
    const readings = [...new Set(prices)].map((value) => {
      const at = prices.indexOf(value);
      const lines = [
        ["Profit", total(profit[at])],
        ["Against now", signedTotal(profit[at] - profitAt(row.current_price))],
        low[at] < high[at] && ["Likely range", `${total(low[at])} to ${total(high[at])}`],
      ];
      return { x: x(value), title: `At ${price(value)}`, lines };
    });
    return { marks, readings };
  }

  // The room at each end keeps the markers' labels inside the frame.
  const room = (Math.max(...high) - Math.min(...low)) / 10;
  const marked = [row.price, row.current_price].map(profitAt);
  return plot({
    label: "Profit against price. The arrow keys read each price.",
    height: 240,
    values: [...low, ...high, Math.max(...marked) + room, Math.min(...marked) - room],
    legend: [
      ["median", "Expected profit"],
      ["band", "Likely range (90%)"],
      ["barred", "Not allowed"],
    ],
    draw,
  });
}

export function pastCharts({ charts, history }, chart) {
  const past = pastOf(chart, charts.past_dates);
  if (!past.some(({ units }) => units > 0)) {
    return h(
      "p",
      { class: "no-chart" },
      `Nothing sold in the last ${counted(charts.past_dates.length, history.period)}.`,
    );
  }
  const across = (frame) => linear([0, past.length], [frame.left, frame.right]);
  const readings = (x) => salesReadings(past, x, history.period, (each) => ["Price", price(each.price)]);
  const steps = (frame, x) =>
    past.flatMap((each, at) => [at, at + 1].map((edge) => each.price !== null && [x(edge), frame.y(each.price)]));
  const prices = plot({
    label: "Past prices. The arrow keys read each period.",
    height: 130,
    letters: 5,
    values: past.map((each) => each.price),
    draw: (frame) => ({ marks: line("price", steps(frame, across(frame))), readings: readings(across(frame)) }),
  });
  prices.classList.add("joined");
  const sales = plot({
    label: "Past sales. The arrow keys read each period.",
    height: 140,
    letters: 5,
    values: [0, 1, ...past.map(({ units }) => units)],
    legend: [["price", "Price"], ...salesLegend(past)],
    draw(frame) {
      const x = across(frame);
      return { marks: [salesBars(frame, past, x), dateLabels(frame, past, x, history.period)], readings: readings(x) };
    },
  });
  return [prices, sales];
}
