import { h } from "../core/dom.js";

export const NINES = [0.09, 0.19, 0.29, 0.39, 0.49, 0.59, 0.69, 0.79, 0.89, 0.99];
const ENDINGS = [
  [undefined, "Any"],
  [NINES, ".09, .19, .29 …"],
  [[0.49, 0.99], ".49 or .99"],
  [[0.99], ".99"],
  [[0.95], ".95"],
  [[0, 0.5], ".00 or .50"],
  [[0], ".00"],
  [[9], "9, 19, 29 …"],
];
const GOODS = [
  [true, "They keep"],
  [false, "They spoil"],
];

export function settings({ number, either, oneOf, columns, more, chosenFor }, { lacksCost }) {
  const share = { unit: "%", max: 100 };
  return [
    lacksCost &&
      number("unit_cost", "Unit cost", { hint: "No file has costs yet. Add one, or enter one cost for all items." }),
    h(
      "div",
      { class: "pairs" },
      number("max_change", "Largest change", { ...share, initial: 10, placeholder: "10", required: true }),
      // A move of a cent or two is not worth a new label.
      number("min_change", "Smallest change", { ...share, initial: 1, placeholder: "Any" }),
      number("min_margin", "Least margin", { ...share, max: 99, placeholder: "None" }),
      oneOf("endings", "Prices end in", ENDINGS),
    ),
    columns(
      "substitutes",
      "Items compete if they share",
      "So that a sale taken from a neighbour is not counted as a gain.",
    ) ||
      h("p", { class: "hint" }, "To say which items compete for the same customers, first set a column to Category."),
    columns("same_price", "Items get one price if they share", "Such as a product in all your stores."),
    either("carry_over", "What happens to leftovers?", GOODS),
    more(
      number("min_price", "Lowest price", { placeholder: "None" }),
      number("max_price", "Highest price", { placeholder: "None" }),
      !chosenFor("carry_over", true) && number("salvage_value", "A leftover fetches", { min: null, placeholder: "0" }),
    ),
  ];
}
