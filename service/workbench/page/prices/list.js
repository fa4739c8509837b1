// Everything that makes the planner one of prices.

import { EDITING, rowsOf } from "./rows.js";
import { NINES, settings } from "./settings.js";
import { backtest, totals } from "./summary.js";
import { detail, pricesView } from "./table.js";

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
  files: [
    {
      part: "items",
      title: "Costs",
      help: "Each item's cost. Needed unless the sales have a column for it.",
      headings: "the item's, Unit cost, Current price, Min price, Max price, Max change and Min margin",
      example: "simulated-costs.csv",
    },
    { part: "future", title: "Plans", help: "Optional. The promotions, holidays or prices to come, by date." },
  ],
  overrides: [
    { field: "price", label: "Fixed price", limits: { min: 1e-6 } },
    { field: "max_change", label: "Leave its price alone", fixed: 0 },
    { field: "min_price", label: "Lowest price" },
    { field: "max_price", label: "Highest price", limits: { min: 1e-6 } },
    { field: "max_change", label: "Largest change", unit: "%", limits: { max: 100 } },
    { field: "min_margin", label: "Least margin", unit: "%", limits: { max: 99 } },
    { field: "unit_cost", label: "Unit cost" },
  ],
  overridesHelp: "Optional. A fixed price, a limit or a cost for a single item.",
  command: "reprice",
  remembered: "columns, filters, settings and overrides",
  sample: {
    files: { items: "costs", future: "plans" },
    values: { substitutes: ["Store", "Category"], same_price: ["Product"], endings: NINES, min_change: 0.02 },
  },
  settings,
  totals,
  besideTotals: backtest,
  rows: rowsOf,
  editing: EDITING,
  views: (plan) => [{ build: () => pricesView(plan) }],
  detail,
};
