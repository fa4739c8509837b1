import { h } from "../core/dom.js";
import { words } from "../core/format.js";

// A flag with no note only says how a quantity came about, which the row's panel puts in a sentence.
const FLAGS = new Map([
  ["no_history", ["No sales yet", "The figures are borrowed from similar items."]],
  ["new", ["New", "It has only just begun to sell."]],
  ["thin_history", ["Little history", "There are few sales to learn from."]],
  ["dormant", ["Stopped selling", "It has gone far too long without a sale."]],
  ["off_season", ["Out of season", "It sells nothing at this time of year, and is expected back."]],
  ["sales_stopped", ["Sales stopped", "It sold steadily and has just stopped. Check its shelf and its listing."]],
  ["unusual_order", ["Unusual order", "The order is far above anything in its history. Check it before you send it."]],
  ["plain_forecast", ["Plain forecast", "The model's forecast was not believable, so its recent average was used."]],
  ["often_sold_out", ["Often sold out", "Its shelf was often empty, so its demand is partly an estimate."]],
  ["spike", ["Odd peak", "One period sold over ten times as much as any other. Check it for a slip."]],
  ["negative_stock", ["Stock below zero", "It was taken as 0. Count it again."]],
  ["not_listed", ["Not in items file", "It has no row there, so it has no stock or cost of its own."]],
  ["overdue", ["Overdue delivery", "It still counts as coming. Chase it, or take it off your open orders."]],
  ["expired_stock", ["Expired stock", "Some of its stock is past its date, and does not count."]],
  [
    "short_shelf_life",
    ["Expires too soon", "The order expires before the next one comes, so the shelf will stand empty."],
  ],
  ["runs_out_before_delivery", ["Running out", "Its stock is likely to run out before a new order can arrive."]],
  ["overstocked", ["Overstock", "It has far more than it needs for the season ahead."]],
  ["breaks_terms", ["Breaks the terms", "Your own quantity does not keep its pack or its limits."]],
  ["cut_by_warehouse", ["Warehouse short", "The warehouse holds less than the stores need."]],
  ["topped_up", ["Topped up"]],
  ["ordered_ahead", ["Ordered ahead"]],
  ["waits_for_supplier", ["Waits"]],
  ["own_quantity", ["Your quantity"]],
  ["replaced", ["Replaced"]],
  ["capped", ["Held back", "The largest order, the pack size or a full load allows less than it needs."]],
  ["cut_by_budget", ["Cut by budget", "With more to spend, it would get a larger order."]],
  ["raised_to_minimum", ["Raised to minimum", "It needs less than the smallest order."]],
  ["default_service", ["No target", "It has no target and no costs, so it aims at 95% in stock."]],
  ["unprofitable", ["No margin", "A sale earns nothing at its price and cost."]],
  ["free_leftovers", ["Free leftovers", "A leftover costs nothing, so nothing holds the order down."]],
  ["untried_price", ["Untried price", "Its planned price is far from any that it has had."]],
  ["price_never_moved", ["Price never moved", "Its response to price is borrowed from similar items."]],
  ["outside_seen_prices", ["Untried price", "It has never been sold at a price this high, or this low."]],
  ["weak_evidence", ["Weak evidence", "The effect of its price is unsure, so it moves little or not at all."]],
  [
    "sales_rise_with_price",
    ["Price followed sales", "It sold more when it was dearer, so its price cannot be judged."],
  ],
  ["averaged_prices", ["No single price", "Its price differs from order to order, so it cannot be judged."]],
  ["demand_unseen", ["Always sold out", "Its real demand is unknown, so its price stays."]],
  ["unsettled_fit", ["No believable fit", "The model could not settle on its response, so its price stays."]],
  ["poor_backtest", ["Forecast badly", "A plain average forecast it clearly better, so its price stays."]],
  ["conflicting_rules", ["Rules conflict", "No price keeps every rule, so it stays."]],
  ["no_unit_cost", ["No cost", "Without a cost its price stays."]],
  ["no_price", ["No price", "Neither file has a price for it."]],
  ["planned_promotion", ["Planned promotion", "Its price comes from your plans."]],
  ["below_cost", ["Below cost", "It sells at a loss."]],
]);

const TONES = new Map([
  ["runs_out_before_delivery", "faulty"],
  ["breaks_terms", "faulty"],
  ["overstocked", "plain"],
]);

export const flagName = (flag) => FLAGS.get(flag)?.[0] ?? words(flag);

export const isWarning = (flag) => FLAGS.get(flag)?.length !== 1;

export const badge = (text, tone = "", title = null) => h("span", { class: `badge ${tone}`, title }, text);

/** A fault is of the buyer's own figure: a pair of a name and a note, as in `FLAGS`. */
function notesOf(flags, faults) {
  const note = (flag) => [flagName(flag), FLAGS.get(flag)?.[1], isWarning(flag) ? (TONES.get(flag) ?? "") : "plain"];
  const ranked = flags.toSorted((a, b) => isWarning(b) - isWarning(a));
  return [...faults.map((fault) => [...fault, "faulty"]), ...ranked.map(note)];
}

/** The first, and how many more there are. */
export function flagBadges(flags, faults) {
  const [first, ...rest] = notesOf(flags, faults);
  const others = rest.map(([name]) => name).join(", ");
  return first && [badge(first[0], first[2], first[1]), others && badge(`+${rest.length}`, "plain", others)];
}

export function flagNotes(flags, faults) {
  const notes = notesOf(flags.filter(isWarning), faults);
  const note = ([name, text, tone]) => h("li", null, badge(name, tone), " ", text);
  return notes.length > 0 && h("ul", { class: "flag-notes" }, notes.map(note));
}
