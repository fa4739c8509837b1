// What an order list adds up to, and how its way of ordering did on the latest sales.

import { amount, count, counted, date, listed, percent, quantity, signedTotal, total, words } from "../core/format.js";
import { sum } from "../core/sums.js";
import { backtestCard, comparison, noBacktest } from "../lists/backtest.js";
import { daysOf, hasStock, isTransfer } from "./rows.js";

const TERMS = {
  order_cost: "fees",
  min_order_value: "minimums",
  max_load: "loads",
  free_freight_value: "free freight",
};

/** What the rows with a flag have at stake: in money, or in units if none of them has a value. */
function stakeTile(label, rows, flag, [units, value], words) {
  const flagged = rows.filter((row) => row.flags.includes(flag));
  const inUnits = flagged.length > 0 && flagged.every((row) => row[value] === null);
  const note =
    flagged.length > 0
      ? `${inUnits ? "units, " : ""}on ${counted(flagged.length, "item")} ${words}`
      : `no item is ${words}`;
  return { label, value: count(sum(flagged, (row) => row[inUnits ? units : value])), note };
}

/** Transfers are not bought, and a warehouse's demand is its stores', so neither is counted twice. */
export function totals({ result, rows, edits }) {
  const { budget } = result;
  const purchases = rows.filter((row) => !isTransfer(row));
  const lines = purchases.filter((row) => row.order_quantity > 0);
  const shelves = rows.some((row) => !row.isWarehouse) ? rows.filter((row) => !row.isWarehouse) : rows;
  const units = sum(lines, (row) => row.order_quantity);
  const demand = sum(shelves, (row) => row.expected_demand);
  const value = sum(lines, (row) => row.value);
  const unpriced = lines.filter((row) => row.value === null).length;
  const moved = sum(edits.rows, (row) => (isTransfer(row) ? 0 : row.value - row.suggested.value));
  const seesAhead = hasStock(result) && rows.some((row) => typeof row.units_at_risk === "number");
  const isOver = budget && value > budget.amount + 0.005;
  const ofCost =
    (budget && `${isOver ? "over the" : "of a"} budget of ${total(budget.amount)}`) ||
    (unpriced > 0 && `without ${counted(unpriced, "line")} with no cost`) ||
    (moved ? `${signedTotal(moved)} from your changes` : "at your unit costs");
  const first = daysOf(shelves)[0];
  return [
    seesAhead &&
      stakeTile("Sales at risk", rows, "runs_out_before_delivery", ["units_at_risk", "sales_at_risk"], "running out"),
    seesAhead && stakeTile("Excess stock", rows, "overstocked", ["excess_units", "excess_value"], "overstocked"),
    {
      label: "Units to order",
      value: (units >= 100 ? count : quantity)(units),
      note: `on ${count(lines.length)} of ${counted(purchases.length, "line")}`,
    },
    purchases.some((row) => row.value !== null)
      ? { label: "Cost of the orders", value: total(value), tone: isOver && "bad", note: ofCost }
      : {
          label: "Expected leftover",
          value: amount(sum(shelves, (row) => row.expected_leftover)),
          note: "units, when the orders end",
        },
    !seesAhead && { label: "Expected demand", value: amount(demand), note: `units, from ${date(first)}` },
    {
      label: "Risk of running out",
      value: percent(1 - sum(rows, (row) => row.in_stock_probability) / rows.length),
      note: `${percent(demand ? sum(shelves, (row) => row.expected_sales) / demand : 1)} of demand served`,
      title: "The average line's chance of running out while its order lasts",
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
      test.leaves_out?.length > 0 &&
        ` It orders each item alone, and leaves out the ${listed(test.leaves_out.map((name) => TERMS[name] ?? words(name).toLowerCase()))}.`,
      test.sees_stockouts === false && " It sees only sales, so demand that met an empty shelf is not counted.",
      test.sold_out_periods > 0 && " Demand at an empty shelf is Fractile's own estimate, which favours it.",
    ],
  });
}

/** What would make the list a surprise, and that the service has no reason to warn of. */
export function notes({ result, rows }) {
  // Only fresh goods have several orders for an item, and their shelves do start empty.
  const mayHaveStock = result.charts?.items.length === rows.length;
  const own = rows.filter((row) => row.flags.includes("own_quantity")).length;
  return [
    mayHaveStock && !hasStock(result) && "No item has any stock on record, so these orders are for empty shelves.",
    !result.backtest && "The history is too short to test on, so treat the figures as rough.",
    own > 0 && `Your own quantity is fixed on ${counted(own, "line")}, and the other items are planned around that.`,
  ].filter(Boolean);
}
