/** Each order's place in `charts.items`. An item has several orders in a row if its goods are fresh. */
export function itemPlaces(orders) {
  const isSame = (one, other) => Object.keys(one.item).every((name) => one.item[name] === other.item[name]);
  let place = 0;
  return orders.map((order, at) => (at > 0 && !isSame(order, orders[at - 1]) ? ++place : place));
}

export const unitsDue = (chart) => chart.on_order.reduce((all, units) => all + units, 0);

export const hasStock = (charts) => charts.items.some((chart) => chart.on_hand > 0 || unitsDue(chart) > 0);
