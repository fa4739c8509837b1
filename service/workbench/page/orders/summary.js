// What an order list adds up to, and how its way of ordering did on the latest sales.

import { amount, count, counted, date, percent, quantity, total, words } from "../core/format.js";
import { backtestCard, comparison, noBacktest } from "../lists/backtest.js";
import { hasStock, itemPlaces } from "./items.js";

const sum = (values) => values.reduce((all, value) => all + value, 0);

/** Null unless every item that is ordered has a cost. */
function costOf({ orders, charts }) {
  if (!charts) return null;
  const costs = itemPlaces(orders).map((place, at) => orders[at].order_quantity && charts.items[place].unit_cost);
  return costs.includes(null) ? null : sum(costs.map((cost, at) => cost * orders[at].order_quantity));
}

export function totals(result) {
  const { orders, budget } = result;
  const added = (name) => sum(orders.map((order) => order[name]));
  const placed = orders.filter((order) => order.order_quantity > 0).length;
  const days = [...new Set(orders.map((order) => order.date))].sort();
  const units = added("order_quantity");
  const demand = added("expected_demand");
  const value = budget?.used ?? costOf(result);
  return [
    {
      label: "Units to order",
      value: (units >= 100 ? count : quantity)(units),
      note: `on ${count(placed)} of ${counted(orders.length, "line")}`,
    },
    value
      ? {
          label: "Cost of the orders",
          value: total(value),
          note: budget ? `of a budget of ${total(budget.amount)}` : "at your unit costs",
        }
      : { label: "Expected leftover", value: amount(added("expected_leftover")), note: "units, when the orders end" },
    { label: "Expected demand", value: amount(demand), note: `units, from ${date(days[0])}` },
    {
      label: "Chance of being in stock",
      value: percent(added("in_stock_probability") / orders.length),
      note: `${percent(demand ? added("expected_sales") / demand : 1)} of demand served`,
    },
  ];
}

export function backtest({ backtest: test, history }) {
  if (!test) return noBacktest();
  // A result stored by an older release has only the moving average.
  const baseline = test.baseline ?? { name: "moving_average", ...test.moving_average };
  const both = (label, format, name) => [label, format, test.model[name], baseline[name]];
  const top = test.by_volume?.top;
  // Fresh goods throw away just what is left over.
  const expired = test.model.waste > 0 && test.model.waste !== test.model.leftover;
  return backtestCard({
    title: `Tested on your last ${counted(test.periods, history.period)}`,
    verdict: [
      "Its leftovers and missed sales cost ",
      comparison(test.model.cost, baseline.cost),
      test.baseline ? " the best plain rule's." : " a moving average's.",
    ],
    rule: words(baseline.name),
    measures: [
      both("In stock", percent, "in_stock"),
      both("Sales missed", count, "lost_sales"),
      both("Units left over", count, "leftover"),
      ...(expired ? [both("Units expired", count, "waste")] : []),
    ],
    note: [
      "The two are weighed by your costs or, without them, by your target.",
      test.items < history.items && ` It covers ${count(test.items)} of ${counted(history.items, "item")}.`,
      top && ` The top sellers were in stock ${percent(top.in_stock)} of the time.`,
      test.sees_stockouts === false && " It sees only sales, so demand that met an empty shelf is not counted.",
      test.sold_out_periods > 0 && " Demand at an empty shelf is Fractile's own estimate, which favours it.",
    ],
  });
}

/** What would make the list a surprise, and that the service has no reason to warn of. */
export function notes({ orders, charts }) {
  // Only fresh goods have several orders for an item, and their shelves do start empty.
  const mayHaveStock = charts?.items.length === orders.length;
  return mayHaveStock && !hasStock(charts)
    ? ["No item has any stock on record, so these orders are for empty shelves."]
    : [];
}
