// What will be spent in the months ahead, and with whom.

import { caption, plot, rectangle } from "../charts/plot.js";
import { linear } from "../charts/scale.js";
import { h } from "../core/dom.js";
import { count, counted, date, month, shortMonth } from "../core/format.js";
import { sum } from "../core/sums.js";
import { downloadButton } from "../lists/downloads.js";

const COLOURS = 5;
const MOST_LISTED = 100;
const LABEL_WIDTH = 46;

/** Each supplier's spending in each month, the largest first. */
function bySupplier({ months, spending }) {
  const found = new Map();
  for (const { supplier, month: when, value } of spending) {
    if (!found.has(supplier)) found.set(supplier, { name: supplier ?? "No supplier", values: months.map(() => 0) });
    found.get(supplier).values[months.indexOf(when)] += value;
  }
  return [...found.values()].sort((a, b) => sum(b.values) - sum(a.values));
}

const together = (name, series) => ({
  name,
  values: series[0].values.map((_, at) => sum(series, ({ values }) => values[at])),
});

const withRest = (series, most) =>
  series.length > most + 1
    ? [...series.slice(0, most), together(counted(series.length - most, "other"), series.slice(most))]
    : series;

function spendingChart(months, series, totals, isPart) {
  function draw(frame) {
    const x = linear([0, months.length], [frame.left, frame.right]);
    const half = Math.min((x(1) - x(0)) * 0.32, 44);
    const every = Math.ceil(LABEL_WIDTH / (x(1) - x(0)));
    const marks = months.map((when, at) => {
      const middle = x(at + 0.5);
      let below = 0;
      const parts = series.map(({ values }, place) => {
        below += values[at];
        return rectangle(
          `series series-${place}`,
          middle - half,
          frame.y(below),
          middle + half,
          frame.y(below - values[at]),
        );
      });
      return [
        parts,
        every === 1 && caption(frame, middle, frame.y(below) - 6, count(below), "axis strong"),
        at % every === 0 && caption(frame, middle, frame.bottom + 17, shortMonth(when) + (isPart(at) ? "*" : "")),
      ];
    });
    const readings = months.map((when, at) => ({
      x: x(at + 0.5),
      title: month(when),
      lines: [
        ...series.map(({ name, values }) => values[at] > 0 && [name, count(values[at])]),
        ["In all", count(totals[at])],
      ],
    }));
    return { marks, readings };
  }
  return plot({
    label: "Spending by month. The arrow keys read each month.",
    height: 280,
    values: [0, 1, ...totals],
    legend: series.map(({ name }, place) => [`series-${place}`, name]),
    draw,
  });
}

export function outlookView(plan) {
  const { outlook, history } = plan.result;
  const { months, dates } = outlook;
  const series = bySupplier(outlook);
  const end = new Date(dates.at(-1));
  end.setUTCDate(end.getUTCDate() + { day: 1, week: 7, month: 0 }[history.period]);
  const endsEarly = history.period !== "month" && end.toISOString().startsWith(months.at(-1));
  const isPart = (at) => (at === 0 && !dates[0].endsWith("-01")) || (at === months.length - 1 && endsEarly);
  const changed = h("span", null, " It does not include your changes.");
  const all = series.length > 0 && together("In all", series);
  const line = ({ name, values }) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, name),
      [...values, sum(values)].map((value) => h("td", null, value ? count(value) : "–")),
    );
  const heads = ["Supplier", ...months.map((when, at) => month(when) + (isPart(at) ? "*" : "")), "In all"];
  const element = h(
    "section",
    { class: "card outlook", "aria-label": "Outlook" },
    h(
      "div",
      { class: "view-bar" },
      h(
        "div",
        null,
        h("h2", null, "Spending by month"),
        h(
          "p",
          { class: "muted" },
          `Today's orders and later ones, for ${counted(dates.length, history.period)} from ${date(dates[0])}, if demand is as expected.`,
          changed,
        ),
      ),
      downloadButton(plan, "Forecast by item", { document: "outlook" }, { kind: "small" }),
    ),
    all
      ? [
          spendingChart(months, withRest(series, COLOURS), all.values, isPart),
          h(
            "div",
            { class: "scroller", tabindex: 0 },
            h(
              "table",
              { class: "months" },
              h(
                "thead",
                null,
                h(
                  "tr",
                  null,
                  heads.map((head) => h("th", { scope: "col" }, head)),
                ),
              ),
              h("tbody", null, withRest(series, MOST_LISTED).map(line)),
              series.length > 1 && h("tfoot", null, line(all)),
            ),
          ),
          h(
            "p",
            { class: "hint" },
            "At unit cost and without fees, in the month of ordering.",
            months.some((_, at) => isPart(at)) && " * Part of the month.",
          ),
        ]
      : h("p", { class: "no-chart" }, "Nothing with a unit cost is ordered in this time. The download has the units."),
  );
  const update = () => {
    changed.hidden = plan.edits.size === 0;
  };
  return { element, update };
}
