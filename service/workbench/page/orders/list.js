// Everything that makes the planner one of orders.

import { breaches } from "./consignments.js";
import { OVERRIDES } from "./overrides.js";
import { EDITING, rowsOf } from "./rows.js";
import { settings } from "./settings.js";
import { notes, totals } from "./summary.js";
import { detail } from "./table.js";
import { termsTable } from "./terms.js";
import { views } from "./views.js";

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
    ["Add what you have", "A second file can give each item's stock, cost, pack size and supplier."],
    ["Look, then order", "See what needs a look, change what you like, and download each supplier's order."],
  ],
  files: [
    {
      part: "items",
      title: "Stock",
      help: "Optional. Without it, every item has the closing stock of the sales, or else nothing.",
      headings: "the item's, On hand, On order, Unit cost, Supplier, Pack size, Lead time (days) and more",
      example: "simulated-stock.csv",
    },
    {
      part: "supply",
      title: "Open orders and lots",
      help: "Optional. Each delivery or lot, with its Quantity and when it is Due or Expires.",
    },
    {
      part: "suppliers",
      title: "Suppliers",
      noun: "supplier",
      help: "Optional. Their fees, minimums, delivery times and order days.",
      table: termsTable,
    },
    { part: "future", title: "Plans", help: "Optional. The promotions, holidays or prices to come, by date." },
    {
      part: "components",
      title: "Bundles and recipes",
      noun: "line",
      help: "Optional. Each Product, its Components and the Quantity of each.",
    },
  ],
  overrides: OVERRIDES,
  overridesHelp: "Optional. What you know of an item, and its sales do not show.",
  command: "replenish",
  remembered: "columns, filters, settings, suppliers and overrides",
  sample: {
    files: { items: "stock", supply: "open-orders", suppliers: "suppliers", future: "plans" },
    values: { lead_time: 1, outlook: 26, "warehouse.column": "Store", "warehouse.name": "Warehouse" },
    overrides: [{ item: { Product: "House blend 500 g" }, field: "service.level", value: 0.99 }],
  },
  settings,
  totals,
  notes,
  rows: rowsOf,
  editing: EDITING,
  breaches,
  views,
  detail,
};
