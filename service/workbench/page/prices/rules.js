const rule = (name, why) => ({ name, why });

/** The values of `limited_by`. */
export const RULES = new Map([
  ["max_change", rule("Largest change", "A bigger move would earn more, but is beyond the largest change you allow.")],
  ["min_change", rule("Smallest change", "The best move is smaller than the smallest change you allow.")],
  ["min_price", rule("Lowest price", "A lower price would earn more, but is below the lowest you allow.")],
  ["max_price", rule("Highest price", "A higher price would earn more, but is above the highest you allow.")],
  ["min_margin", rule("Least margin", "A lower price would earn more, but would not keep your least margin.")],
  ["price", rule("Fixed price", "This price was given, and not chosen.")],
  ["endings", rule("Price ending", "This is the best price with an ending that you allow.")],
  [
    "same_price",
    rule("Shared price", "On its own it would get another price. This one is best for all that share it."),
  ],
  ["weak_evidence", rule("Weak evidence", "Its history says too little about its price to justify moving it further.")],
  ["conflict", rule("Rules conflict", "No price keeps every rule, so it stays as it is.")],
]);
