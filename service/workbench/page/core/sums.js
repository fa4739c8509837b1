/** Nulls count as nothing. */
export const sum = (rows, of = (value) => value) => rows.reduce((all, row) => all + (of(row) ?? 0), 0);

/** Reads between the points of a curve, whose `xs` do not fall. Beyond its ends it is level. */
export function along(xs, ys, x) {
  const above = xs.findIndex((each) => each > x);
  if (above <= 0) return ys.at(above);
  const share = (x - xs[above - 1]) / (xs[above] - xs[above - 1]);
  return ys[above - 1] + share * (ys[above] - ys[above - 1]);
}

/** Without the noise that adding fractions leaves. */
export const tidy = (value) => Number(value.toPrecision(12));

export function groupsOf(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}
