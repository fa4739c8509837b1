// Past sales as bars, for the charts of both lists.

import { capital, month, periodName, quantity, shortDate } from "../core/format.js";
import { caption, rectangle } from "./plot.js";

const LABEL_WIDTH = 76;
const FEWEST_SHOWN = 12;

/** The periods from the item's first sale on, but never so few that a bar becomes a block. */
export function pastOf(chart, dates) {
  const first = chart.units.findIndex((units) => units !== null);
  const soldOut = new Set(chart.sold_out);
  const periods = dates.map((day, at) => ({
    day,
    units: chart.units[at],
    soldOut: soldOut.has(at),
    price: chart.past_prices?.[at],
  }));
  return periods.slice(Math.max(Math.min(first, dates.length - FEWEST_SHOWN), 0));
}

export const salesLegend = (past) => [
  ["sales", "Sales"],
  past.some(({ soldOut }) => soldOut) && ["sold-out", "Sold out"],
];

/** `x` gives the left edge of a period from its place. An empty shelf gets a stub, so that it shows with no sales. */
export function salesBars(frame, past, x) {
  const gap = Math.min((x(1) - x(0)) * 0.12, 3);
  return past.map(({ units, soldOut }, at) => {
    const top = Math.min(frame.y(units ?? 0), frame.bottom - (soldOut ? 4 : 0));
    return rectangle(soldOut ? "sold-out" : "sales", x(at) + gap, top, x(at + 1) - gap, frame.bottom);
  });
}

/** With `atEdges` a date stands where its period begins, and not under its bar. */
export function dateLabels(frame, past, x, period, atEdges = false) {
  const every = Math.ceil(LABEL_WIDTH / (x(1) - x(0)));
  const name = period === "month" || (period === "week" && every > 4 && !atEdges) ? month : shortDate;
  const fits = (at) =>
    at % every === (atEdges ? 0 : Math.floor(every / 4)) && x(at) + LABEL_WIDTH * 0.4 < x(past.length);
  return past.map(
    ({ day }, at) => fits(at) && caption(frame, x(atEdges ? at : at + 0.5), frame.bottom + 17, name(day)),
  );
}

export const salesReadings = (past, x, period, more = () => null) =>
  past.map((each, at) => ({
    x: x(at + 0.5),
    title: capital(periodName(each.day, period)),
    lines: [
      [each.soldOut ? "Sold out after" : "Sold", each.units === null ? "unknown" : quantity(each.units)],
      more(each),
    ],
  }));
