// The columns of an order list, and the details of one order.

import { h } from "../core/dom.js";
import { facts } from "../core/figures.js";
import { amount, counted, date, percent, quantity, total, weekday } from "../core/format.js";
import { coverChart, orderChart } from "./chart.js";
import { hasStock, itemPlaces, unitsDue } from "./items.js";

export function table(result) {
  const { orders, charts, history } = result;
  const places = itemPlaces(orders);
  const chartOf = new Map(orders.map((order, at) => [order, charts?.items[places[at]]]));

  function detail(at) {
    const order = orders[at];
    const chart = chartOf.get(order);
    const lasting = chart && `, to last ${counted(chart.review_period, history.period)}`;
    const lead = order.order_quantity
      ? [h("b", null, `Order ${quantity(order.order_quantity)}`), ` for ${date(order.date)}`, lasting]
      : [h("b", null, "No order"), ` for ${date(order.date)}`];
    const own = orders.slice(places.indexOf(places[at]), places.lastIndexOf(places[at]) + 1);
    return [
      h("p", { class: "decision" }, lead),
      chart && orderChart(result, chart, own, order),
      order.expected_demand > 0 && [h("h3", null, "While the order lasts"), coverChart(order)],
      facts([
        chart && { label: "On hand now", value: quantity(chart.on_hand) },
        chart && { label: "Already due", value: quantity(unitsDue(chart)) },
        chart?.unit_cost && { label: "Cost of order", value: total(chart.unit_cost * order.order_quantity) },
        { label: "In stock", value: percent(order.in_stock_probability) },
        { label: "Demand served", value: percent(order.fill_rate) },
        { label: "Left at the end", value: amount(order.expected_leftover) },
        order.expected_waste > 0 && { label: "Thrown away", value: amount(order.expected_waste) },
      ]),
    ];
  }

  const figure = (title, name, show, kind, help) => ({ title, value: (order) => order[name], show, kind, help });
  return {
    rows: orders,
    columns: [
      orders.some((order) => order.date !== orders[0].date) && {
        ...figure("For", "date", history.period === "day" ? weekday : date),
        isText: true,
      },
      figure(
        "Order",
        "order_quantity",
        (units) => (units ? quantity(units) : h("span", { class: "nothing" }, "0")),
        "decided",
      ),
      charts &&
        hasStock(charts) && {
          title: "On hand",
          value: (order) => chartOf.get(order).on_hand,
          show: quantity,
          kind: "minor",
        },
      figure("Demand", "expected_demand", amount, "", "Expected while the order lasts"),
      figure("In stock", "in_stock_probability", percent, "minor", "The chance that no sale is missed"),
    ],
    kinds: [
      ["To order", (order) => order.order_quantity > 0],
      ["No order", (order) => order.order_quantity === 0],
    ],
    detail,
  };
}
