// Everything that makes the planner one of prices.

import { NINES, settings } from "./settings.js";
import { backtest, totals } from "./summary.js";
import { table } from "./table.js";

export const PRICES = {
  problem: "repricing",
  tab: "prices",
  noun: "price list",
  question: "What should you charge?",
  promise: "Learn from your past price changes which prices would earn more, within rules that you set.",
  steps: [
    ["Bring your sales", "A date, an item, the units sold and the price. A column for promotions makes it surer."],
    ["Add your costs", "In the same file or a second one, with any limits that an item has of its own."],
    ["Look, then change", "Open any line to see its profit at each price, then download the workbook."],
  ],
  itemsFile: {
    title: "Costs",
    help: "Each item's cost. Needed unless the sales have a column for it.",
    headings: "Unit cost, Current price, Min price, Max price, Max change, Min margin",
  },
  sample: {
    items: "simulated-costs.csv",
    values: { substitutes: ["Store", "Category"], same_price: ["Product"], endings: NINES, min_change: 2 },
  },
  settings,
  totals,
  backtest,
  table,
};
