// The tabs of an order list. Each is there only if the list has something for it.

import { h } from "../core/dom.js";
import { attentionView, concernsOf } from "./attention.js";
import { consignmentsView } from "./consignment-view.js";
import { purchasesOf, transfersOf } from "./consignments.js";
import { outlookView } from "./outlook.js";
import { backtest } from "./summary.js";
import { itemsView } from "./table.js";

const PURCHASES = { noun: "order", whose: "supplier", document: "purchase_orders" };
const TRANSFERS = { noun: "transfer", whose: "store", document: "transfers" };

export function views(plan) {
  const [concerns, purchases, transfers] = [concernsOf(plan), purchasesOf(plan), transfersOf(plan)];
  const sending = (title, consignments, words) =>
    consignments.length > 0 && {
      title,
      size: consignments.length,
      build: () => consignmentsView(plan, consignments, words),
    };
  return [
    concerns.length > 0 && {
      title: "Attention",
      size: concerns.length,
      tone: "alert",
      build: () => attentionView(plan, concerns),
    },
    { title: "Items", size: plan.rows.length, build: () => itemsView(plan) },
    sending("Suppliers", purchases, PURCHASES),
    sending("Transfers", transfers, TRANSFERS),
    plan.result.outlook && { title: "Outlook", build: () => outlookView(plan) },
    { title: "Track record", build: () => ({ element: h("div", { class: "record" }, backtest(plan.result)) }) },
  ];
}
