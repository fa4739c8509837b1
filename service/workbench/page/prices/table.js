// The columns of a price list, and the details of one price.

import { h } from "../core/dom.js";
import { facts } from "../core/figures.js";
import { amount, percent, price, signedPercent, signedTotal, total } from "../core/format.js";
import { browser, notesColumn } from "../lists/browser.js";
import { suggested } from "../lists/edits.js";
import { pastCharts, profitChart } from "./chart.js";
import { RULES } from "./rules.js";

const nothing = () => h("span", { class: "nothing" }, "–");

const showChange = (change) =>
  change ? h("span", { class: change > 0 ? "rise" : "fall" }, signedPercent(change)) : nothing();

function decision(row) {
  if (row.price === null) return h("b", null, "No price is known");
  if (row.change === null) return h("b", null, "Your price");
  if (!row.change) return h("b", null, "Keep the price");
  const move = h("b", null, row.change > 0 ? "Raise" : "Lower");
  return h("p", null, move, ` from ${price(row.current_price)} (${signedPercent(row.change)})`);
}

export function detail({ result }, row) {
  const { chart } = row;
  const { period } = result.history;
  const first = suggested(row);
  const rule = chart?.curve !== null && RULES.get(row.limited_by);
  const hasRivals = Math.abs(first.gain_with_substitutes - first.expected_gain) > 0.005;
  const body = [
    chart?.curve && [
      h("h3", null, `Profit a ${period} at each price`, hasRivals && ", with its effect on rivals"),
      profitChart(row, chart.curve),
    ],
    chart && !chart.curve && h("p", { class: "no-chart" }, "Its profit at other prices cannot be worked out."),
    facts(
      [
        { label: "Unit cost", value: price(row.unit_cost) },
        {
          label: "Margin",
          value: percent(row.unit_cost === null || !row.price ? null : 1 - row.unit_cost / row.price),
        },
        { label: `Units a ${period}`, value: amount(row.expected_demand) },
        chart?.curve !== null && [
          { label: "Its own profit", value: total(row.expected_profit) },
          { label: "Gain from this move", value: signedTotal(row.gain_with_substitutes) },
          { label: "Sales if 1% dearer", value: signedPercent(row.elasticity && row.elasticity / 100) },
        ],
      ].flat(),
    ),
    chart && [h("h3", null, "Past prices and sales"), pastCharts(result, chart)],
  ];
  return { decision: decision(row), why: !row.suggested && rule?.why, body };
}

export function pricesView(plan) {
  const figure = (title, name, show, kind, help) => ({ title, value: (row) => row[name], show, kind, help });
  const showGain = (gain) => (gain === null ? "unknown" : Math.abs(gain) >= 0.005 ? signedTotal(gain) : nothing());
  const help = `What the list would lose a ${plan.result.history.period} without this one move`;
  return browser(plan, {
    columns: [
      figure("Now", "current_price", price, "minor"),
      figure("New", "price", price, "decided"),
      figure("Change", "change", showChange),
      figure("Gain", "gain_with_substitutes", showGain, "minor", help),
      notesColumn(plan),
    ],
    kinds: [
      ["Up", (row) => row.change > 0],
      ["Down", (row) => row.change < 0],
      ["Kept", (row) => !row.change],
    ],
  });
}
