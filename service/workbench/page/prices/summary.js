// What a price list adds up to, and how well its model forecast the latest sales.

import { chance, count, counted, percent, signedPercent, signedTotal, total } from "../core/format.js";
import { sum } from "../core/sums.js";
import { backtestCard, comparison, noBacktest } from "../lists/backtest.js";

export function totals({ result, edits }) {
  const { prices, gain_interval: range, history } = result;
  // Each edit is judged with the other prices as they were listed. One that cannot be judged counts for no gain.
  const moved = sum(edits.rows, (row) => (row.gain_with_substitutes ?? 0) - row.suggested.gain_with_substitutes);
  const unjudged = edits.rows.filter((row) => row.gain_with_substitutes === null).length;
  const [gain, profit] = [result.expected_gain + moved, result.expected_profit + moved];
  const ofEdits = unjudged
    ? `without ${counted(unjudged, "price")} that cannot be judged`
    : `about ${signedTotal(moved)} from your changes`;
  const likely = `likely ${signedTotal(range.low, gain)} to ${signedTotal(range.high, gain)}`;
  const raised = prices.filter((row) => row.change > 0).length;
  const lowered = prices.filter((row) => row.change < 0).length;
  const hasMoves = raised + lowered > 0;
  return [
    {
      label: `Expected gain a ${history.period}`,
      value: signedTotal(gain),
      tone: gain > 0 ? "good" : gain < 0 && "bad",
      note: edits.size > 0 ? ofEdits : hasMoves ? likely : "no price moves",
    },
    {
      label: `Expected profit a ${history.period}`,
      value: total(profit),
      note:
        hasMoves && profit > gain
          ? `${signedPercent(gain / (profit - gain))} on today's prices`
          : hasMoves
            ? "at the new prices"
            : "at today's prices",
    },
    {
      label: "Prices to change",
      value: `${count(raised + lowered)} of ${count(prices.length)}`,
      note: `${count(raised)} up, ${count(lowered)} down`,
    },
    {
      label: "Chance of a gain",
      value: hasMoves ? chance(result.gain_probability) : "–",
      note: hasMoves && (edits.size > 0 ? "before your changes" : "if past price changes are a fair guide"),
    },
  ];
}

export function backtest({ backtest: test, history }) {
  if (!test) return noBacktest();
  return backtestCard({
    title: `Tested on your last ${counted(test.periods, history.period)}`,
    verdict: ["Its forecasts missed by ", comparison(test.error, test.baseline_error), " a recent average's."],
    rule: "Recent average",
    measures: [["Forecast error", percent, test.error, test.baseline_error]],
    note: `In all, the forecasts ran ${percent(Math.abs(test.bias))} ${test.bias < 0 ? "low" : "high"}. The average knows nothing of prices. This tests the forecast and not the new prices, so try a large change in some stores first.`,
  });
}
