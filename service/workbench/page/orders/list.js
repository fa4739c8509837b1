// Everything that makes the planner one of orders.

import { settings } from "./settings.js";
import { backtest, notes, totals } from "./summary.js";
import { table } from "./table.js";

export const ORDERS = {
  problem: "replenishment",
  tab: "orders",
  noun: "order list",
  question: "How much should you order?",
  promise: "Turn your sales into an order for every item, and see how it would have done on your own latest weeks.",
  steps: [
    [
      "Bring your sales",
      "A date, an item and the units sold are enough. Order lines and a column for each date both work.",
    ],
    ["Add what you have", "A second file can give each item's stock, deliveries due, pack size and cost."],
    ["Look, then order", "Open any line to see its forecast, then download the workbook."],
  ],
  itemsFile: {
    title: "Stock",
    help: "Optional. Without it, every item has the closing stock of the sales, or else nothing.",
    headings:
      "On hand, Committed, On order, Location, Pack size, Lead time (days), Unit cost, Price, Service, Min quantity, Max quantity",
  },
  supplyFile: {
    title: "Open orders and lots",
    help: "Optional. A line for each delivery or lot, with the item, its Quantity, and when it is Due or Expires.",
  },
  sample: { items: "simulated-stock.csv", values: { lead_time: 1 } },
  settings,
  totals,
  backtest,
  notes,
  table,
};
