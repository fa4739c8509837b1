// One sentence on why an order is the size that the service made it.

import { amount, count, quantity, shortDate } from "../core/format.js";
import { suggested } from "../lists/edits.js";
import { otherStock } from "./rows.js";

const about = (units) => (units >= 10 ? count(units) : amount(units));

const isSlight = (row) => otherStock(row) < 0.05 * row.expected_demand;

function situation(row) {
  const { date, lasts_until: last, expected_demand: demand } = row;
  const span = !last
    ? `from ${shortDate(date)}`
    : last === date
      ? `on ${shortDate(date)}`
      : `from ${shortDate(date)} to ${shortDate(last)}`;
  const other = otherStock(row);
  const left = other < 0.05 ? "no stock" : isSlight(row) ? "next to no stock" : `about ${about(other)}`;
  const stock = `will have ${left} left for that`;
  // What the warehouse takes in is sold only after its way to the stores.
  return row.isWarehouse
    ? `The chain should sell about ${about(demand)} while this order lasts, up to ${shortDate(last)}, and ${stock}`
    : `It should sell about ${about(demand)} ${span}, and ${stock}`;
}

function conclusion(row, purchase) {
  const has = (flag) => row.flags.includes(flag);
  const units = quantity(row.order_quantity);
  const needs =
    row.needed_quantity > 0 ? `it needs ${quantity(row.needed_quantity)} until the next review` : "it needs none yet";
  const gets = row.order_quantity > 0 ? units : "none";
  const from = row.supplier ?? "the supplier";
  if (has("own_quantity")) return `${needs}, but you chose ${gets}`;
  if (has("waits_for_supplier")) {
    return `${needs}, but the order to ${from} waits${purchase?.order_date ? ` until about ${shortDate(purchase.order_date)}` : ""}`;
  }
  if (has("cut_by_warehouse")) return `${needs}, but the warehouse can spare ${gets}`;
  if (has("cut_by_budget")) return `${needs}, but the budget allows ${gets}`;
  if (has("capped")) return `${needs}, but its limits or the load allow ${gets}`;
  if (has("topped_up")) {
    return `${needs}, but gets ${units} to ${purchase?.reason === "free_freight" ? "earn free freight from" : "reach the minimum of"} ${from}`;
  }
  if (has("ordered_ahead")) return `${needs}, but gets ${units} so that the fee to ${from} is paid less often`;
  if (has("raised_to_minimum")) return `it gets its smallest order, ${units}`;
  if (row.order_quantity === 0) return has("unprofitable") ? "with no margin none is ordered" : "no more is needed yet";
  const packs = row.chart?.pack_size > 1 ? ` (in packs of ${quantity(row.chart.pack_size)})` : "";
  const isAbove = row.order_quantity + otherStock(row) > row.expected_demand;
  const covers = isSlight(row) ? "covers it" : "makes up the rest";
  const part =
    otherStock(row) >= row.expected_demand ? "adds a margin for safety" : `${covers}, with a margin for safety`;
  return `${units} ${isAbove ? part : "is as much as is worth the risk of leftovers"}${packs}`;
}

export function why({ purchase_orders: purchases }, edited) {
  const row = suggested(edited);
  if (row.flags.includes("replaced")) return "Another item has taken its place, so it is no longer ordered.";
  if (row.expected_demand < 0.05 && row.order_quantity === 0)
    return "Next to no demand is expected, so none is ordered.";
  return `${situation(row)}: ${conclusion(row, purchases?.[row.purchase_order])}.`;
}
