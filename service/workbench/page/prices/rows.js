// A price list's rows, and what follows when the buyer changes one.

import { exactPrice, price } from "../core/format.js";
import { along, groupsOf, tidy } from "../core/sums.js";
import { RULES } from "./rules.js";

/** Gives each row its `place`, its `chart` and its `sharers`, as far as the item columns say who shares its price. */
export function rowsOf({ prices, charts, history }, { samePrice = [] }) {
  const isKnown = samePrice.length > 0 && samePrice.every((name) => history.columns.item.includes(name));
  const keyOf = ({ item }) => JSON.stringify(samePrice.map((name) => item[name]));
  const groups = groupsOf(isKnown ? prices : [], keyOf);
  return prices.map((row, place) =>
    Object.assign(row, { place, chart: charts?.items[place], sharers: groups.get(keyOf(row)) }),
  );
}

/** The gain is read off the row's profit curve. Beyond its ends nothing is known, and nothing is said. */
function revise(row, value) {
  const { prices, profit } = row.chart?.curve ?? {};
  const isJudged = prices && value >= prices[0] && value <= prices.at(-1);
  const added = isJudged && along(prices, profit, value) - along(prices, profit, row.price);
  const demand =
    isJudged && row.elasticity !== null ? row.expected_demand * (value / row.price) ** row.elasticity : null;
  const margins =
    demand !== null && demand * (value - row.unit_cost) - row.expected_demand * (row.price - row.unit_cost);
  return {
    change: row.current_price ? value / row.current_price - 1 : null,
    gain_with_substitutes: value === row.current_price ? 0 : isJudged ? row.gain_with_substitutes + added : null,
    expected_demand: demand,
    expected_profit: demand === null ? null : row.expected_profit + margins,
  };
}

function faults(row) {
  if (!row.suggested) return [];
  const { floor, ceiling } = row.chart?.curve ?? {};
  const other = row.sharers?.find((each) => each.price !== null && each.price !== row.price);
  const beyond = (limit, side) => [
    RULES.get(limit.rule).name,
    `Your rules allow no price ${side} ${price(limit.price)}.`,
  ];
  return [
    row.price < row.unit_cost && ["Below cost", `It costs ${price(row.unit_cost)}.`],
    row.price < floor?.price && beyond(floor, "below"),
    row.price > ceiling?.price && beyond(ceiling, "above"),
    other && ["Shared price", `An item that should share its price is at ${price(other.price)}.`],
  ].filter(Boolean);
}

/** About a hundredth of the price, so that its ending stays once it is large. */
function step(row, sign) {
  const now = row.price ?? 0;
  const size = 10 ** Math.max(Math.floor(Math.log10(row.current_price ?? 1)) - 1, -2);
  return now + sign * size > 0 ? tidy(now + sign * size) : row.price;
}

export const EDITING = {
  field: "price",
  label: "Price",
  show: (value) => (value === null ? price(value) : exactPrice(value)),
  isAllowed: (value) => value > 0,
  complaint: "Enter a price above 0.",
  revise,
  faults,
  step,
};
