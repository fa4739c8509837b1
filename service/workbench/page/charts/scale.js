/** A function from `domain` to `range`, which are both pairs. */
export function linear([low, high], [from, to]) {
  return (value) => from + ((value - low) / (high - low || 1)) * (to - from);
}

function stepFor(span, most) {
  const power = 10 ** Math.floor(Math.log10(span / most));
  return power * [1, 2, 5, 10].find((times) => span / (times * power) <= most + 1e-9);
}

function multiples(first, last, step) {
  return Array.from({ length: last - first + 1 }, (_, place) => Number(((first + place) * step).toPrecision(12)));
}

/** Round values that reach from below `low` to above `high`. */
export function ticksAround(low, high, most) {
  if (high - low <= 1e-9 * Math.abs(high)) {
    const margin = Math.abs(high) / 10 || 1;
    return ticksAround(low && low - margin, high + margin, most);
  }
  const step = stepFor(high - low, most);
  return multiples(Math.floor(low / step), Math.ceil(high / step), step);
}

export const ticksWithin = (low, high, most) =>
  ticksAround(low, high, most).filter((value) => value >= low && value <= high);
