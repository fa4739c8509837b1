// What a price list adds up to, and how well its model forecast the latest sales.

import { chance, count, counted, percent, signedPercent, signedTotal, total } from "../core/format.js";
import { backtestCard, comparison, noBacktest } from "../lists/backtest.js";

export function totals(result) {
  const { prices, expected_gain: gain, expected_profit: profit, gain_interval: range, history } = result;
  const raised = prices.filter((row) => row.change > 0).length;
  const lowered = prices.filter((row) => row.change < 0).length;
  const hasMoves = raised + lowered > 0;
  return [
    {
      label: `Expected gain a ${history.period}`,
      value: signedTotal(gain),
      tone: gain > 0 ? "good" : gain < 0 && "bad",
      note: hasMoves ? `likely ${signedTotal(range.low, gain)} to ${signedTotal(range.high, gain)}` : "no price moves",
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
      note: hasMoves && "if past price changes are a fair guide",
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
