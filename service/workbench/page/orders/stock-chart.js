// One item's stock in the periods ahead, with what is delivered in each.

import { dateLabels } from "../charts/past.js";
import { band, line, plot, rectangle } from "../charts/plot.js";
import { linear } from "../charts/scale.js";
import { amount, capital, periodName, quantity } from "../core/format.js";
import { sum } from "../core/sums.js";
import { suggested } from "../lists/edits.js";

// Further ahead, this order would be a sliver.
const MOST_SHOWN = { day: 35, week: 10, month: 9 };

/** At expected demand. The outlook has the service's own stock, and an edit is carried through it until it is sold. */
function periodsAhead({ charts, outlook, history }, { chart, ahead, siblings }) {
  const dates = ahead ? outlook.dates : charts.dates.slice(0, chart.median.length);
  const periodOf = (date) => charts.dates.findLastIndex((day) => day <= date);
  const last = periodOf(siblings.at(-1).date) + chart.review_period;
  const arriving = (at) => siblings.filter(({ date }) => periodOf(date) === at);
  let [left, carried] = [chart.on_hand, 0];
  return dates.slice(0, Math.max(MOST_SHOWN[history.period], last)).map((day, at) => {
    const due = chart.on_order[at] ?? 0;
    const planned = sum(arriving(at), (row) => suggested(row).order_quantity);
    const order = sum(arriving(at), (row) => row.order_quantity);
    const later = ahead ? Math.max(ahead.deliveries[at] - planned, 0) : 0;
    const demand = ahead ? ahead.expected[at] : chart.median[at];
    const supply = left + due + planned + later;
    left = ahead ? ahead.stock[at] : Math.max(supply - demand, 0);
    carried += order - planned;
    const opening = Math.max(Math.max(supply, left) + carried, 0);
    const unmet = left > 0 ? 0 : Math.max(demand - supply, 0);
    const closing = Math.max(left + carried - unmet, 0);
    carried = closing - left;
    return { day, due, order, later, demand, opening, closing, short: closing > 0 ? 0 : Math.max(demand - opening, 0) };
  });
}

export function stockChart(result, row) {
  const { period } = result.history;
  const periods = periodsAhead(result, row);
  const isShort = ({ short, demand }) => !row.isWarehouse && short > 0.02 * demand && short >= 0.5;
  const has = (name) => periods.some((each) => each[name] > 0);

  function draw(frame) {
    const x = linear([0, periods.length], [frame.left, frame.right]);
    const width = Math.max(Math.min((x(1) - x(0)) * 0.4, 14), 2);
    const emptyAt = (each, at) => at + (isShort(each) ? each.opening / each.demand : 1);
    const points = periods.flatMap((each, at) => [
      [x(at), frame.y(each.opening)],
      [x(emptyAt(each, at)), frame.y(each.closing)],
      [x(at + 1), frame.y(each.closing)],
    ]);
    function deliveries(each, at) {
      let below = 0;
      return ["due", "order", "later"].map((kind) => {
        below += each[kind];
        return (
          each[kind] > 0 &&
          rectangle(`arrives-${kind}`, x(at), frame.y(below), x(at) + width, frame.y(below - each[kind]))
        );
      });
    }
    const marks = [
      periods.map(
        (each, at) =>
          isShort(each) && rectangle("empty-shelf", x(emptyAt(each, at)), frame.top, x(at + 1), frame.bottom),
      ),
      band(
        "stock-area",
        [frame.left, frame.right].map((edge) => [edge, frame.bottom]),
        points,
      ),
      periods.map(deliveries),
      line("median", points),
      dateLabels(frame, periods, x, period, true),
    ];
    const readings = periods.map((each, at) => ({
      x: x(at + 0.5),
      title: capital(periodName(each.day, period)),
      lines: [
        each.due > 0 && ["Already on order", quantity(each.due)],
        each.order > 0 && ["This order", quantity(each.order)],
        each.later > 0 && ["A later order", amount(each.later)],
        ["Demand", amount(each.demand)],
        isShort(each) ? ["Short by", amount(each.short)] : ["Left at the end", amount(each.closing)],
      ],
    }));
    return { marks, readings };
  }

  return plot({
    label: "The stock ahead, and the deliveries. The arrow keys read each period.",
    height: 160,
    values: [0, 1, ...periods.map(({ opening }) => opening)],
    legend: [
      ["median", "Stock"],
      has("due") && ["arrives-due", "On order"],
      has("order") && ["arrives-order", "This order"],
      has("later") && ["arrives-later", "Later orders"],
      periods.some(isShort) && ["empty-shelf", "Empty"],
    ],
    draw,
  });
}
