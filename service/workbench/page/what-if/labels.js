import { words } from "../core/format.js";

// The names that do not read well as they are. A formula's letters keep their case.
const LABELS = new Map([
  ["a", "a"],
  ["b", "b"],
  ["std", "Standard deviation"],
  ["cv", "Relative spread"],
  ["lead_time_std", "Spread of the lead time"],
  ["profit_std", "Spread of the profit"],
  ["in_stock_probability", "Chance of being in stock"],
  ["loss_probability", "Chance of a loss"],
  ["overage_cost", "Cost of a leftover"],
  ["underage_cost", "Cost of a missed sale"],
  ["order_cost", "Cost of placing an order"],
  ["waste_cost", "Cost of an expired unit"],
  ["newest_first", "Share who take the freshest"],
  ["backorders", "Customers wait"],
  ["precision", "Margins of the simulation"],
  ["chain_profit", "Profit of both firms"],
  ["centralized", "One owner"],
  ["stackelberg", "The supplier leads"],
  ["mci", "MCI"],
  ["kde", "Kernel density"],
  ["r_squared", "R²"],
]);

export const labelOf = (name) => LABELS.get(name) ?? words(name);

/** A message of the service's, with fields named as words. */
export const reworded = (message) =>
  message
    .replace(/\bsend\b/g, "enter")
    .replace(/(?<![\w'"])[a-z]+(_[a-z]+)+\b/g, (name) => labelOf(name).toLowerCase());
