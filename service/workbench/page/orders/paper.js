// A purchase order or a picking list as a page to print. It holds only what its reader should see.

import { button, field } from "../core/controls.js";
import { openDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { date, exactPrice, money, quantity } from "../core/format.js";
import { icon } from "../core/icons.js";
import { warningList } from "../core/notices.js";
import { lasting } from "../core/storage.js";
import { collator } from "../lists/selection.js";

const MOST_LINES = 2000;

function columnsOf({ result }, { warehouse }, lines) {
  const names = result.history.columns.item;
  const place = result.warehouse?.column;
  const said = (name) => name === place || name in (result.purchase_orders[lines[0].purchase_order]?.ship_to ?? {});
  const any = (test) => lines.some(test);
  const text = (title, value) => ({ title, value, kind: "text" });
  const packs = ({ order_quantity: units, chart }) => {
    const whole = chart?.pack_size > 1 && Number.isInteger(Number((units / chart.pack_size).toFixed(6)));
    return whole && `${quantity(units / chart.pack_size)} × ${quantity(chart.pack_size)}`;
  };
  const isPriced = !warehouse && any((row) => row.unit_cost !== null);
  return [
    !warehouse && any((row) => row.supplier_code) && text("Your code", (row) => row.supplier_code),
    names.filter((name) => !said(name)).map((name) => text(name, (row) => row.item[name])),
    any((row) => row.name && !Object.values(row.item).includes(row.name)) && text("Name", (row) => row.name),
    any((row) => row.date !== lines[0].date) && text("Due", (row) => date(row.date)),
    any(packs) && { title: "Packs", value: packs },
    { title: "Quantity", value: (row) => h("b", null, quantity(row.order_quantity)) },
    isPriced && {
      title: "Unit cost",
      value: (row) => row.unit_cost !== null && exactPrice(Number(row.unit_cost.toFixed(4))),
    },
    isPriced && { title: "Value", value: (row) => row.value !== null && money(row.value) },
    warehouse && { title: "Picked", value: () => h("span", { class: "tick-box" }) },
  ]
    .flat()
    .filter(Boolean);
}

function paper(plan, consignment, buyer) {
  const { supplier, destination, warehouse } = consignment;
  const now = consignment.now();
  const lines = now.lines.toSorted((a, b) => collator.compare(plan.nameOf(a).join(), plan.nameOf(b).join()));
  const columns = columnsOf(plan, consignment, lines);
  const entry = ([label, value]) => value && h("div", null, h("dt", null, label), h("dd", null, value));
  const cell = (tag, { kind }, content) => h(tag, { class: kind ?? "number" }, content);
  const isPriced = !warehouse && now.value !== null;
  const sums = [
    ["Lines", quantity(lines.length)],
    ["Units", quantity(now.units)],
    isPriced && now.fee > 0 && ["Goods", money(now.value)],
    isPriced && now.fee > 0 && ["Order fee", money(now.fee)],
    isPriced && ["Total", money(now.value + now.fee)],
  ];
  const parties = [
    ["From", warehouse ?? buyer],
    ["Supplier", supplier],
    ["Deliver to", destination],
    ["Date", date(now.day)],
    ["Due", date(now.due)],
  ];
  return [
    h("header", null, h("h1", null, warehouse ? "Picking list" : "Purchase order"), h("p", null, now.reference)),
    h("dl", { class: "parties" }, parties.map(entry)),
    h(
      "table",
      null,
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          columns.map((column) => cell("th", column, column.title)),
        ),
      ),
      h(
        "tbody",
        null,
        lines.map((row) =>
          h(
            "tr",
            null,
            columns.map((column) => cell("td", column, column.value(row))),
          ),
        ),
      ),
    ),
    h("dl", { class: "sums" }, sums.filter(Boolean).map(entry)),
  ];
}

export function showPaper(plan, consignment) {
  if (consignment.now().lines.length > MOST_LINES) {
    const said = `It has over ${quantity(MOST_LINES)} lines, which is too many to print from here. Download it for Excel.`;
    return openDialog(consignment.title, "narrow", h("p", null, said));
  }
  const preview = h("article", { class: "paper" });
  // A dialog prints as one clipped page, so the printer gets a copy that stands outside it.
  const printed = h("article", { class: "paper printed" });
  function oninput() {
    const buyer = input.value.trim();
    if (buyer) lasting.set("buyer", buyer);
    else lasting.remove("buyer");
    for (const each of [preview, printed]) fill(each, paper(plan, consignment, buyer));
  }
  const input = h("input", { value: lasting.get("buyer"), placeholder: "Your shop's name", maxlength: 200, oninput });
  const tools = h(
    "div",
    { class: "paper-tools" },
    !consignment.warehouse && field({ label: "From" }, input),
    button([icon("print"), "Print"], () => print(), "primary", { autofocus: true }),
  );
  oninput();
  document.body.append(printed);
  const { faults, lineFault, reference } = consignment.now();
  const dialog = openDialog(
    consignment.title,
    "paper-dialog",
    tools,
    warningList([...faults, lineFault].filter(Boolean)),
    preview,
  );
  // A browser names the PDF after the page.
  const { title } = document;
  document.title = `${reference} ${consignment.title}`;
  dialog.addEventListener("close", () => {
    printed.remove();
    document.title = title;
  });
}
