// The rows that travel together: a purchase order for each supplier, and a picking list for each store.

import { counted, date, listed, money, quantity, round, shortDate } from "../core/format.js";
import { groupsOf, sum } from "../core/sums.js";
import { daysOf, EDITING, isTransfer } from "./rows.js";

const SLACK = 0.005;
const reference = (kind, day, place) => `${kind}-${day.replaceAll("-", "")}-${String(place + 1).padStart(3, "0")}`;

/** What the rows add up to now, with the buyer's changes. */
function totalsOf(rows) {
  const lines = rows.filter((row) => row.order_quantity > 0);
  const faulty = lines.filter((row) => row.suggested && EDITING.faults(row).length > 0).length;
  return {
    lines,
    units: sum(lines, (row) => row.order_quantity),
    value: lines.some((row) => row.value === null) ? null : sum(lines, (row) => row.value),
    due: daysOf(lines).at(-1),
    isEdited: rows.some((row) => row.suggested),
    lineFault: faulty > 0 && `${counted(faulty, "line")} to check: a pack or a limit is broken.`,
  };
}

function reasonOf(order) {
  const { min_order_value: least, free_freight_value: free, full_order_cost: fee } = order;
  const next = order.order_date ? ` The next order is likely on ${date(order.order_date)}.` : "";
  const terms = listed(
    [fee > 0 && `the fee of ${round(fee)}`, least > 0 && `the minimum of ${round(least)}`].filter(Boolean),
  );
  const reasons = {
    needed: "This is what its items need until the next order.",
    order_cost: `It is sized to last longer, so that the fee of ${round(fee)} is paid less often.`,
    minimum: `It is topped up to the minimum of ${round(least)} with what will sell soonest.`,
    free_freight: `It is topped up to ${round(free)}, which saves the fee of ${round(fee)}.`,
    full_load: "It fills the load, with the most pressing items first.",
    own_quantity: "It is built around your own quantities.",
    budget: order.status === "order" ? "The budget holds it back." : "The budget leaves no room for it.",
    nothing_needed: `Its items have enough stock.${next}`,
    can_wait: `Too little is needed so far for ${terms || "an order"}.${next}`,
    order_day: `This is not one of its order days.${next}`,
    terms_clash: "No order can keep all of its terms. Check its minimum against its load and its items' limits.",
  };
  return reasons[order.reason];
}

/** Each has a `title`, its `rows`, the `query` for its document, and `now`, which gives its present state. */
export function purchasesOf(plan) {
  plan.purchases ??= findPurchases(plan);
  return plan.purchases;
}

function findPurchases({ result, rows }) {
  const groups = groupsOf(rows, (row) => row.purchase_order);
  const orders = result.purchase_orders ?? [];
  const bySupplier = groupsOf(orders, (order) => order.supplier);
  return orders.map((order, place) => {
    const own = groups.get(place) ?? [];
    const { min_order_value: least, free_freight_value: free, max_load: room } = order;
    function now() {
      const found = totalsOf(own);
      const isSent = found.lines.length > 0;
      const isFree = free !== null && found.value !== null && found.value >= free - SLACK;
      const load = room === null ? null : sum(found.lines, (row) => row.order_quantity * (row.chart?.load ?? 1));
      const day = order.status === "order" && order.order_date ? order.order_date : result.history.start;
      const isUnder = isSent && found.value !== null && found.value < (least ?? 0) - SLACK;
      const first =
        order.status === "order"
          ? `an order of ${order.value === null ? `${quantity(order.units)} units` : money(order.value)}`
          : "to wait";
      return {
        ...found,
        isSent,
        day,
        load,
        reference: reference("PO", day, place),
        fee: !found.isEdited ? order.order_cost : isSent && !isFree ? order.full_order_cost : 0,
        isFree: isSent && isFree,
        isUnder,
        needed: found.isEdited ? 0 : sum(own, (row) => row.needed_quantity * row.unit_cost),
        status: isSent
          ? "Order"
          : order.order_date && !found.isEdited
            ? `Wait until ${shortDate(order.order_date)}`
            : "Wait",
        why: found.isEdited ? `You have changed it. Fractile's advice was ${first}.` : reasonOf(order),
        faults: [
          isUnder && `${money(least - found.value)} short of the minimum.`,
          load > (room ?? Infinity) + SLACK && `${quantity(load - room)} over the load of ${quantity(room)}.`,
        ].filter(Boolean),
      };
    }
    return {
      title: order.supplier ?? "No supplier",
      // Where a supplier has several orders, its name alone does not tell them apart.
      isOneOfSeveral: bySupplier.get(order.supplier).length > 1,
      supplier: order.supplier,
      destination: Object.values(order.ship_to).join(" · "),
      terms: { least, free, room },
      rows: own,
      query: { document: "purchase_orders", purchase_order: place },
      now,
    };
  });
}

/** The suppliers' terms that the buyer's changes break, wherever they were made. */
export function breaches(plan) {
  const touched = new Set(plan.edits.rows.map((row) => purchasesOf(plan)[row.purchase_order]));
  return [...touched].filter(Boolean).flatMap((each) => each.now().faults.map((fault) => `${each.title}: ${fault}`));
}

export function transfersOf({ result: { warehouse, history }, rows }) {
  const groups = groupsOf(rows.filter(isTransfer), (row) => row.item[warehouse.column]);
  return [...groups.keys()].sort().map((store, place) => {
    const own = groups.get(store);
    const cut = own.filter((row) => row.flags.includes("cut_by_warehouse")).length;
    function now() {
      const found = totalsOf(own);
      const isSent = found.lines.length > 0;
      const enough = isSent ? "The warehouse has all that it needs." : "It has enough stock.";
      return {
        ...found,
        isSent,
        day: history.start,
        reference: reference("TR", history.start, place),
        status: isSent ? "Send" : "Nothing to send",
        why: found.isEdited
          ? "You have changed it."
          : cut
            ? `The warehouse is short of ${cut === 1 ? "one" : cut} of its items, and shares out what it has.`
            : enough,
        faults: [],
      };
    }
    return {
      title: store,
      destination: store,
      warehouse: warehouse.name,
      terms: {},
      rows: own,
      query: { document: "transfers", store },
      now,
    };
  });
}
