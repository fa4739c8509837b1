// Overrides as the page lists them, one fact to a line, and as a request has them: in `overrides` and in `future`.
// A line has an `item`, a `field`, a `value`, perhaps a `date`, and `isOnce` if it is for this list only.

const OF_FUTURE = ["adjustment", "extra_units"];

/** Rows as records, from either form of a table. */
export function recordsOf(table) {
  if (Array.isArray(table ?? [])) return table ?? [];
  const columns = Object.entries(table);
  return (columns[0]?.[1] ?? []).map((_, at) => Object.fromEntries(columns.map(([name, cells]) => [name, cells[at]])));
}

/** Of two lines for one field of an item, the later counts. `plans` are other rows of `future`. */
export function tablesOf(lines, plans = []) {
  const [rows, future] = [new Map(), [...plans]];
  for (const { item, field, value, date } of lines.filter((line) => line.value !== undefined)) {
    const named = Object.fromEntries(Object.entries(item).filter(([, text]) => text !== ""));
    const key = JSON.stringify(Object.entries(named).sort());
    if (OF_FUTURE.includes(field)) future.push({ ...(date && { date }), ...named, [field]: value });
    else rows.set(key, { item: named, ...rows.get(key), [field]: value });
  }
  return { overrides: rows.size > 0 ? [...rows.values()] : undefined, future: future.length > 0 ? future : undefined };
}

/** The other way. A quantity is only ever right for one list, wherever it comes from. */
export function linesOf({ overrides, future }, isItemColumn) {
  function split({ item, ...cells }) {
    const filled = Object.entries(typeof item === "object" ? cells : { item, ...cells }).filter(
      ([, cell]) => (cell ?? "") !== "",
    );
    const keys = filled.filter(([name]) => isItemColumn(name)).map(([name, cell]) => [name, String(cell)]);
    return [
      typeof item === "object" ? item : Object.fromEntries(keys),
      filled.filter(([name]) => typeof item === "object" || !isItemColumn(name)),
    ];
  }
  const lines = recordsOf(overrides)
    .map(split)
    .flatMap(([item, cells]) =>
      cells.map(([field, value]) => ({ item: { ...item }, field, value, isOnce: field === "order_quantity" })),
    );
  const plans = [];
  for (const row of recordsOf(future)) {
    const { date, ...rest } = row;
    const [item, cells] = split(rest);
    const isPlain = cells.every(([field]) => OF_FUTURE.includes(field));
    if (isPlain) lines.push(...cells.map(([field, value]) => ({ item: { ...item }, field, value, date })));
    else plans.push(row);
  }
  return { lines, plans };
}
