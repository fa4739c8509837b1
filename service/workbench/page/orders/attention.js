// What needs a look before the orders go out, ranked by the money at stake.

import { h } from "../core/dom.js";
import { count, counted, quantity, shortDate } from "../core/format.js";
import { browser } from "../lists/browser.js";
import { suggested } from "../lists/edits.js";
import { badge } from "../lists/flags.js";
import { hasStock, unitsDue } from "./rows.js";
import { quantityColumn } from "./table.js";

const atCost = (row, units) => (row.unit_cost === null ? null : units * row.unit_cost);
const held = ({ chart }) => (chart ? chart.on_hand + unitsDue(chart) : 0);

function quietFor({ chart }, period) {
  const sold = chart?.units.findLastIndex((units) => units > 0) ?? -1;
  return sold < 0 ? "No recent sale" : `No sale for ${counted(chart.units.length - 1 - sold, period)}`;
}

/** `units` and `money` are what is at stake, and `stake` says what that is. */
const CONCERNS = [
  {
    flag: "runs_out_before_delivery",
    name: "Running out",
    tone: "faulty",
    stake: "The sales that will be missed before an order can arrive",
    units: (row) => row.units_at_risk,
    money: (row) => row.sales_at_risk,
    text: (row, { start }) =>
      `${row.stockout_date > start ? `Empty by ${shortDate(row.stockout_date)}` : "Empty now"}, ${count(row.units_at_risk)} short`,
  },
  {
    flag: "unusual_order",
    name: "Unusual order",
    stake: "The value of the order",
    units: (row) => row.order_quantity,
    text: () => "Far above its past sales",
  },
  {
    flag: "sales_stopped",
    name: "Sales stopped",
    stake: "The cost of its stock and its order",
    units: (row) => held(row) + row.order_quantity,
    text: (row, { period }) => quietFor(row, period),
  },
  {
    flag: "overdue",
    name: "Overdue",
    stake: "The cost of what should be here by now",
    units: (row) => row.chart?.on_order[0] ?? 0,
    text: (row) => (row.chart?.on_order[0] ? `${quantity(row.chart.on_order[0])} still to come` : "A delivery is late"),
  },
  {
    flag: "overstocked",
    name: "Overstock",
    tone: "plain",
    stake: "The cost of the stock that it does not need",
    units: (row) => row.excess_units,
    money: (row) => row.excess_value,
    text: (row) => `${count(row.excess_units)} more than it needs`,
  },
];

/** A line for each concern of each row. It inherits from the row, and so follows its edits. */
export function concernsOf({ result, rows }) {
  // With no stock on record everything would be running out, and a note says so once.
  const kinds = CONCERNS.slice(hasStock(result) || !result.charts ? 0 : 1);
  const applies = (row, { flag }) => row.flags.includes(flag) && (flag === "unusual_order" || row.siblings[0] === row);
  return rows.flatMap((row) =>
    kinds
      .filter((concern) => applies(row, concern))
      .map((concern) => {
        const units = concern.units(suggested(row));
        const money = concern.money ? concern.money(row) : atCost(row, units);
        return Object.assign(Object.create(row), { concern, unitsAtStake: units, moneyAtStake: money ?? null });
      }),
  );
}

export function attentionView(plan, rows) {
  const { nameOf, result } = plan;
  const inMoney = rows.some((row) => row.moneyAtStake !== null);
  const twoLines = (first, second, title) => h("div", { class: "two-lines", title }, first, h("small", null, second));
  const item = {
    title: "Item",
    value: (row) => nameOf(row).join(" "),
    show: (text, row) => twoLines(h("span", { class: "name" }, nameOf(row)[0]), nameOf(row).slice(1).join(" · "), text),
    isText: true,
    kind: "item",
  };
  const what = {
    title: "Needs a look",
    value: (row) => row.concern.name,
    show: (name, row) => [
      badge(name, row.concern.tone),
      h("span", { class: "aside" }, row.concern.text(row, result.history)),
    ],
    isText: true,
    kind: "concern",
  };
  const stake = {
    title: inMoney ? "At stake" : "Units",
    value: (row) => (inMoney ? row.moneyAtStake : row.unitsAtStake),
    show: (value, row) => h("span", { title: row.concern.stake }, count(value)),
    kind: "stake",
  };
  const kinds = CONCERNS.map((concern) => [concern.name, (row) => row.concern === concern]);
  return browser(plan, {
    rows,
    items: [item],
    columns: [what, stake, quantityColumn()],
    kinds,
    showsFlags: false,
    rankBy: stake,
  });
}
