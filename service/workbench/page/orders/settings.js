import { h } from "../core/dom.js";
import { capital } from "../core/format.js";

const GOODS = [
  [true, "They keep"],
  [false, "They spoil"],
];
const AIMS = [
  ["service", "Staying in stock"],
  ["cost", "The lowest cost"],
];
// Goods that keep are seldom ordered daily, and a single day may be one on which the shop is closed.
const WEEK = 7;
const MONTH = 30;
const QUARTER = { day: 91, week: 13, month: 3 };
// An outlook has five figures for each item and period, so a long list gets one only if it is asked for.
const MOST_AHEAD = 100_000;

export function settings({ number, text, either, columns, warehouse, more, chosenFor }, known) {
  const { period, lacksCost, hasStock, items } = known;
  const isGiven = (...paths) => paths.some((path) => chosenFor(path) !== undefined);
  const keeps = chosenFor("carry_over", true);
  // A set-up holds only the request, from which these two choices follow.
  const firstAim = !isGiven("service.level") && isGiven("overage_cost", "underage_cost", "price") ? "cost" : "service";
  const firstInDays = isGiven("lead_time_days", "review_days");
  const byCost = chosenFor("aim", firstAim) === "cost";
  const periods = { unit: `${period}s`, step: 1, required: true };
  const hasLongPeriods = period === "week" || period === "month";
  const inDays = hasLongPeriods && chosenFor("in_days", firstInDays);
  const days = { unit: "days", required: true };
  const ownCost = { placeholder: "From the files" };
  const unitCost = () => number("unit_cost", "Unit cost", lacksCost ? {} : ownCost);

  function aims() {
    if (!byCost) {
      const hint = "The chance that an item does not run out before its next delivery.";
      return number("service.level", "In-stock target", {
        initial: 95,
        placeholder: "95",
        unit: "%",
        min: 1,
        max: 99.99,
        hint,
      });
    }
    const pair = keeps
      ? [number("overage_cost", `Storing a unit for a ${period}`), number("underage_cost", "Missing a sale")]
      : [
          number("price", "Selling price"),
          unitCost(),
          number("salvage_value", "A leftover fetches", { min: null, placeholder: "0" }),
        ];
    return [
      h("div", { class: "pairs" }, pair),
      h("p", { class: "hint" }, "An item's own figures in the stock file come first."),
    ];
  }

  function spans() {
    const lead = inDays
      ? number("lead_time_days", "Delivery takes", { ...days, initial: 0, placeholder: "0" })
      : number("lead_time", "Delivery takes", { ...periods, initial: 0, placeholder: "0" });
    if (!keeps)
      return [lead, number("horizon", "Order for the next", { ...periods, initial: 1, min: 1, placeholder: "1" })];
    const lasts = inDays
      ? number("review_days", "An order must last", { ...days, initial: period === "week" ? WEEK : MONTH, min: 1 })
      : number("review_period", "An order must last", {
          ...periods,
          initial: period === "day" ? WEEK : 1,
          min: 1,
          placeholder: "1",
        });
    return [lead, lasts];
  }

  function supplyTerms() {
    const span = (field, label, more) =>
      inDays
        ? number(`${field}_days`, label, { unit: "days", ...more })
        : number(field, label, { unit: `${period}s`, ...more });
    return [
      span("lead_time_std", "Delivery varies by", { placeholder: "0" }),
      span("shelf_life", "Shelf life", { placeholder: "No limit", min: 1, step: 1 }),
      number("newest_first", "Take the freshest", { unit: "%", max: 100, placeholder: "0" }),
    ];
  }

  const timeUnits = [
    [false, `${capital(period)}s`],
    [true, "Days"],
  ];
  const ahead = hasStock && items * QUARTER[period] <= MOST_AHEAD ? QUARTER[period] : undefined;
  const budgetHint = [
    lacksCost ? "A budget needs a unit cost for each item." : "The budget is for all of today's orders.",
    !byCost && " The target comes first: clear it to spread a tight budget over all items.",
  ];
  return [
    either("carry_over", "What happens to leftovers?", GOODS),
    hasLongPeriods && either("in_days", "Count time in", timeUnits, { isLocal: true, initial: firstInDays }),
    h("div", { class: "pairs" }, spans()),
    either("aim", "Aim for", AIMS, { isLocal: true, initial: firstAim }),
    aims(),
    h(
      "div",
      { class: "pairs" },
      number("budget", "Budget", { placeholder: "No limit" }),
      number("outlook", "Look ahead", { unit: `${period}s`, step: 1, min: 1, placeholder: "No", initial: ahead }),
      h("p", { class: "hint wide" }, budgetHint),
    ),
    more(
      warehouse(),
      columns("ship_to", "A purchase order for each", null, true),
      number("pack_size", "Pack size", { placeholder: "Any" }),
      (keeps || !byCost) && unitCost(),
      number("min_quantity", "Smallest order", { placeholder: "None" }),
      number("max_quantity", "Largest order", { placeholder: "None" }),
      keeps && supplyTerms(),
      text("country", "Public holidays of", { placeholder: "US, GB, DE-BY …", autocapitalize: "characters" }),
    ),
  ];
}
