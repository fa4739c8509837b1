// The columns of an order list, and the details of one order.

import { h } from "../core/dom.js";
import { facts } from "../core/figures.js";
import { amount, date, money, percent, quantity, risk, shortDate, total, weekday } from "../core/format.js";
import { browser, notesColumn } from "../lists/browser.js";
import { orderChart } from "./chart.js";
import { hasStock, isTransfer, unitsDue } from "./rows.js";
import { stockChart } from "./stock-chart.js";
import { why } from "./why.js";

const LIKELY = 0.25;
const riskOf = (row) => 1 - row.in_stock_probability;
const showRisk = (value, row) =>
  h("span", { class: value >= LIKELY && "bad" }, row.suggested && value > 0.005 && value < 0.995 && "≈", risk(value));

export function detail({ result }, row) {
  const { chart } = row;
  const keeps = row.siblings.length === 1 && row.order_up_to !== null;
  const arrives = `${isTransfer(row) ? "to send" : "to order"}, for ${date(row.date)}`;
  return {
    subtitle: isTransfer(row) ? `from ${result.warehouse.name}` : row.supplier && `from ${row.supplier}`,
    decision: h("p", null, arrives),
    why: why(result, row),
    body: [
      chart && keeps && [h("h3", null, "Stock ahead"), stockChart(result, row)],
      chart && [h("h3", null, "Sales and forecast"), orderChart(result, chart, row.siblings, row)],
      facts([
        chart && { label: "On hand now", value: quantity(chart.on_hand) },
        chart && { label: "Already on order", value: quantity(unitsDue(chart)) },
        row.stockout_date && { label: "Stock lasts to", value: date(row.stockout_date), title: "Without this order" },
        { label: "Risk of running out", value: showRisk(riskOf(row), row), title: "While this order lasts" },
        { label: "Demand served", value: percent(row.fill_rate) },
        row.value !== null && { label: "Value", value: total(row.value) },
        !row.stockout_date && { label: "Left at the end", value: amount(row.expected_leftover) },
        row.expected_waste > 0 && { label: "Thrown away", value: amount(row.expected_waste) },
      ]),
    ],
  };
}

const figure = (title, name, show, kind, help) => ({ title, value: (row) => row[name], show, kind, help });

export const quantityColumn = (title = "Order") => figure(title, "order_quantity", quantity, "decided");

const help = "The chance of running out while the order lasts";
export const RISK = { title: "Risk", value: riskOf, show: showRisk, help };

/** All of the list, or the `rows` of one order. */
export function itemsView(plan, rows = plan.rows) {
  const { result } = plan;
  const isFresh = rows.some((row) => row.siblings.length > 1);
  const showDay = result.history.period === "day" ? weekday : shortDate;
  const showValue = (value) => (value ? money(value) : h("span", { class: "nothing" }, "–"));
  return browser(plan, {
    rows,
    columns: [
      isFresh && { ...figure("For", "date", showDay), isText: true },
      quantityColumn(rows.every(isTransfer) ? "Send" : "Order"),
      hasStock(result) && { title: "On hand", value: (row) => row.chart.on_hand, show: quantity, kind: "minor" },
      figure("Demand", "expected_demand", amount, "minor", "Expected while the order lasts"),
      RISK,
      rows !== plan.rows && rows.some((row) => row.value !== null) && figure("Value", "value", showValue, "minor"),
      notesColumn(plan),
    ],
    kinds: [
      [rows.every(isTransfer) ? "To send" : "To order", (row) => row.order_quantity > 0],
      ["None", (row) => row.order_quantity === 0],
    ],
  });
}
