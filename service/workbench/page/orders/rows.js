// An order list's rows, and what follows when the buyer changes one.

import { exact, quantity } from "../core/format.js";
import { along, sum, tidy } from "../core/sums.js";
import { suggested } from "../lists/edits.js";

const SLACK = 1e-6;

export const isTransfer = (row) => row.source === "warehouse";

export const daysOf = (rows) => [...new Set(rows.map(({ date }) => date))].sort();

export const unitsDue = (chart) => sum(chart.on_order);

export const hasStock = ({ charts }) =>
  Boolean(charts?.items.some((chart) => chart.on_hand > 0 || unitsDue(chart) > 0));

/** The stock that will be there beside the order, which no edit changes. */
export function otherStock(row) {
  const first = suggested(row);
  return Math.max(first.expected_sales + first.expected_leftover - first.order_quantity, 0);
}

/** Gives each row its `place`, its item's `chart` and outlook, and the item's rows, of which fresh goods have several. */
export function rowsOf({ orders, charts, outlook, warehouse }) {
  const isSame = (one, other) => Object.keys(one.item).every((name) => one.item[name] === other.item[name]);
  let item = -1;
  for (const [place, row] of orders.entries()) {
    const isNext = place === 0 || !isSame(row, orders[place - 1]);
    item += isNext;
    row.place = place;
    row.siblings = isNext ? [row] : orders[place - 1].siblings;
    if (!isNext) row.siblings.push(row);
    row.chart = charts?.items[item];
    row.ahead = outlook?.items[item];
    row.needLevels = charts?.need_levels;
    // Its demand is the whole chain's, and so must not be added to the stores'.
    row.isWarehouse = Boolean(warehouse) && row.item[warehouse.column] === warehouse.name;
    // A result of an older release has a cost only among its charts.
    row.unit_cost ??= row.chart?.unit_cost ?? null;
    row.value ??= row.unit_cost === null ? null : row.unit_cost * row.order_quantity;
  }
  if (warehouse) linkToWarehouse(orders, warehouse.column);
  return orders;
}

/** Gives each transfer the `pool` from which it is taken: the warehouse's row, and all the transfers of its product. */
function linkToWarehouse(rows, column) {
  const product = ({ item }) => JSON.stringify({ ...item, [column]: null });
  const pools = new Map(rows.filter((row) => row.isWarehouse).map((row) => [product(row), { row, transfers: [] }]));
  for (const row of rows.filter(isTransfer)) {
    row.pool = pools.get(product(row));
    row.pool?.transfers.push(row);
    if (row.pool) row.pool.row.onwardDate = row.date;
  }
}

/** What the warehouse can send today, which is never less than the service itself sent. */
export const heldFor = ({ row, transfers }) =>
  Math.max(
    row.chart?.on_hand ?? 0,
    sum(transfers, (each) => suggested(each).order_quantity),
  );

/** The order that would last with each chance. Where the service did not say, the forecast less the other stock. */
function needsOf(row) {
  if (row.chart?.need && row.siblings[0].place === row.place) return [row.chart.need, row.needLevels];
  const other = otherStock(row);
  return [row.demand.values.map((value) => value - other), row.demand.levels];
}

function revise(row, units) {
  const [needs, levels] = needsOf(row);
  const edges = [0, ...levels.slice(1).map((level, at) => (level + levels[at]) / 2), 1];
  const missed = (order) =>
    sum([...needs.keys()], (at) => (edges[at + 1] - edges[at]) * Math.max(needs[at] - order, 0));
  const added = units - row.order_quantity;
  const sales = Math.max(
    0,
    Math.min(row.expected_sales + missed(row.order_quantity) - missed(units), row.expected_demand),
  );
  const chance = units < needs[0] ? 0 : along(needs, levels, units);
  return {
    value: row.unit_cost === null ? null : units * row.unit_cost,
    // The curve is coarser than the service's own figure, and must not make more stock look less safe.
    in_stock_probability: (added > 0 ? Math.max : Math.min)(chance, row.in_stock_probability),
    expected_sales: sales,
    expected_leftover: Math.max(row.expected_leftover + added - (sales - row.expected_sales), 0),
    fill_rate: row.expected_demand > 0 ? sales / row.expected_demand : 1,
    expected_waste: null,
  };
}

/** What the buyer's own figure breaks, as pairs of a name and a note. */
function faults(row) {
  const { pack_size: pack, min_quantity: least, max_quantity: most } = row.chart ?? {};
  const units = row.order_quantity;
  if (!row.suggested || units === 0) return [];
  const sent = row.pool && sum(row.pool.transfers, (each) => each.order_quantity);
  const isBroken = pack && Math.abs(units / pack - Math.round(units / pack)) > SLACK;
  return [
    row.pool &&
      units > row.suggested.order_quantity &&
      sent > heldFor(row.pool) + SLACK && [
        "More than is held",
        `The stores would get ${quantity(sent)}, and the warehouse holds ${quantity(heldFor(row.pool))}.`,
      ],
    isBroken &&
      (pack === 1
        ? ["Part of a unit", "It comes in whole units."]
        : ["Broken pack", `It comes in packs of ${quantity(pack)}.`]),
    units < (least ?? 0) && ["Under its minimum", `Its smallest order is ${quantity(least)}.`],
    units > (most ?? Infinity) && ["Over its maximum", `Its largest order is ${quantity(most)}.`],
  ].filter(Boolean);
}

/** To the next whole pack, and over the gap between nothing and the smallest order. */
function step({ order_quantity: units, chart }, sign) {
  const pack = chart?.pack_size || 1;
  const least = Math.ceil((chart?.min_quantity ?? 0) / pack - SLACK) * pack;
  const next = pack * (sign > 0 ? Math.floor(units / pack + SLACK) + 1 : Math.ceil(units / pack - SLACK) - 1);
  return tidy(next >= least && next > 0 ? next : sign > 0 ? least : 0);
}

export const EDITING = {
  field: "order_quantity",
  label: "Quantity",
  show: exact,
  isAllowed: (value) => value >= 0,
  complaint: "Enter a number of units, or 0 to order none.",
  revise,
  faults,
  step,
};
