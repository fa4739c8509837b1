// One item's past sales, its forecast and its order.

import { dateLabels, pastOf, salesBars, salesLegend, salesReadings } from "../charts/past.js";
import { band, caption, legendOf, line, plot, rectangle } from "../charts/plot.js";
import { linear } from "../charts/scale.js";
import { h } from "../core/dom.js";
import { amount, capital, periodName, quantity, shortDate } from "../core/format.js";

// The forecast is what the chart is for, so it gets this much of the width however long the past is.
const FORECAST_SHARE = 0.24;

/** `orders` are all of the item's, and `chosen` is one of them. */
export function orderChart({ charts, history }, chart, orders, chosen) {
  const past = pastOf(chart, charts.past_dates);
  const lasts = chart.review_period;
  const placed = orders.map((order) => ({
    order,
    from: charts.dates.findLastIndex((date) => date <= order.date),
    level: order.order_quantity / lasts,
  }));
  const ahead = placed.at(-1).from + lasts;

  function draw(frame) {
    const share = Math.min(Math.max(ahead / (ahead + past.length), FORECAST_SHARE), 0.5);
    const now = frame.right - share * (frame.right - frame.left);
    const before = linear([0, past.length], [frame.left, now]);
    const after = linear([0, ahead], [now, frame.right]);
    const steps = (values) => values.flatMap((value, at) => [at, at + 1].map((edge) => [after(edge), frame.y(value)]));
    const level = ({ from, level }) => [from, from + lasts].map((edge) => [after(edge), frame.y(level)]);
    const { from } = placed.find(({ order }) => order === chosen);
    const marks = [
      rectangle("cover", after(from), frame.top, after(from + lasts), frame.bottom),
      salesBars(frame, past, before),
      band("band", steps(chart.low), steps(chart.high)),
      line("median", steps(chart.median)),
      placed.map((each) => line("order", level(each))),
      caption(frame, after(from + lasts / 2), frame.top - 8, `Order ${quantity(chosen.order_quantity)}`, "order-label"),
      dateLabels(frame, past, before, history.period),
      caption(frame, after(from + lasts / 2), frame.bottom + 17, shortDate(chosen.date), "axis strong"),
    ];
    const forecasts = chart.median.map((median, at) => {
      const arrival = placed.find((each) => each.from === at);
      const lines = [
        ["Forecast", quantity(median)],
        ["Likely range", `${quantity(chart.low[at])} to ${quantity(chart.high[at])}`],
        chart.on_order[at] > 0 && ["Already due", quantity(chart.on_order[at])],
        arrival && ["Order", quantity(arrival.order.order_quantity)],
      ];
      return { x: after(at + 0.5), title: capital(periodName(charts.dates[at], history.period)), lines };
    });
    return { marks, readings: [...salesReadings(past, before, history.period), ...forecasts] };
  }

  return plot({
    label: "Past sales, the forecast and the order. The arrow keys read each period.",
    height: 230,
    values: [0, 1, ...past.map(({ units }) => units), ...chart.high, ...placed.map(({ level }) => level)],
    legend: [
      ...salesLegend(past),
      ["band", "Forecast (80% range)"],
      ["order", lasts > 1 ? `Order, per ${history.period}` : "Order"],
    ],
    draw,
  });
}

function quantile({ levels, values }, level) {
  const above = Math.max(
    levels.findIndex((each) => each >= level),
    1,
  );
  return linear(levels.slice(above - 1, above + 1), values.slice(above - 1, above + 1))(level);
}

/** Why the order is the size it is: all the stock that will be there, against demand while the order lasts. */
export function coverChart(order) {
  const stock = order.expected_sales + order.expected_leftover;
  const other = Math.max(stock - order.order_quantity, 0);
  const [low, high] = [0.1, 0.9].map((level) => quantile(order.demand, level));
  const most = Math.max(stock, high, order.expected_demand) || 1;
  const part = (kind, from, to) =>
    h("i", {
      class: `swatch ${kind}`,
      style: { left: `${(100 * from) / most}%`, width: `${(100 * (to - from)) / most}%` },
    });
  const row = (label, value, ...parts) => [
    h("span", null, label),
    h("div", { class: "track" }, parts),
    h("b", null, value),
  ];
  const mean = order.expected_demand;
  return h(
    "figure",
    { class: "chart" },
    h(
      "div",
      { class: "tracks" },
      row("Stock", amount(stock), part("sales", 0, other), part("ordered", other, stock)),
      row("Demand", amount(mean), part("band", low, high), part("mean", mean, mean)),
    ),
    legendOf([other > 0.05 && ["sales", "Other stock"], ["ordered", "This order"], ["band", "Likely demand"]]),
  );
}
