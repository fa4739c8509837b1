// One item's past sales, its forecast and its order.

import { dateLabels, pastOf, salesBars, salesLegend, salesReadings } from "../charts/past.js";
import { band, caption, line, plot, rectangle } from "../charts/plot.js";
import { linear } from "../charts/scale.js";
import { capital, periodName, quantity, shortDate } from "../core/format.js";

const DAYS = { day: 1, week: 7, month: 30.44 };
const periodsBetween = (first, last, period) =>
  Math.round(((new Date(last) - new Date(first)) / 864e5 + 1) / DAYS[period]);

// The forecast is what the chart is for, so it gets this much of the width however long the past is.
const FORECAST_SHARE = 0.24;

/** `orders` are all of the item's, and `chosen` is one of them. */
export function orderChart({ charts, history }, chart, orders, chosen) {
  const past = pastOf(chart, charts.past_dates);
  const { dates } = charts;
  const periodOf = (day) => dates.findLastIndex((date) => date <= day);
  const onward = chosen.onwardDate ? periodOf(chosen.onwardDate) : 0;
  // An order that saves a fee lasts past the next review, and past the forecast that was sent for drawing.
  const lasts = chart.review_period;
  const spread =
    chosen.lasts_until && orders.length === 1
      ? Math.max(periodsBetween(chosen.date, chosen.lasts_until, history.period) - onward, lasts)
      : lasts;
  const placed = orders.map((order) => ({
    order,
    from: periodOf(order.date),
    level: order.order_quantity / spread,
  }));
  const ahead = placed.at(-1).from + lasts;

  function draw(frame) {
    const share = Math.min(Math.max(ahead / (ahead + past.length), FORECAST_SHARE), 0.5);
    const now = frame.right - share * (frame.right - frame.left);
    const before = linear([0, past.length], [frame.left, now]);
    const after = linear([0, ahead], [now, frame.right]);
    const steps = (values) => values.flatMap((value, at) => [at, at + 1].map((edge) => [after(edge), frame.y(value)]));
    const level = ({ from, level }) => [from, from + lasts].map((edge) => [after(edge), frame.y(level)]);
    const { from } = placed.find(({ order }) => order.place === chosen.place);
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
    height: 190,
    values: [0, 1, ...past.map(({ units }) => units), ...chart.high, ...placed.map(({ level }) => level)],
    legend: [
      ...salesLegend(past),
      ["band", "Forecast (80% range)"],
      ["order", spread > 1 ? `Order, per ${history.period}` : "Order"],
    ],
    draw,
  });
}
