// Overrides as the page lists them, one fact to a line, and as a request has them: in `overrides` and in `future`.
// A line has an `item`, a `field` and a `value`, perhaps a `date` and an `until`, and `isOnce` if it is for one list.

const DAY = 864e5;

export const isOfFuture = (field) => field === "adjustment" || field === "extra_units";

export const daysFrom = (first, last) => (new Date(last) - new Date(first)) / DAY + 1;

const after = (day, days) => new Date(new Date(day).getTime() + days * DAY).toISOString().slice(0, 10);
const filled = (cells) => Object.entries(cells).filter(([, cell]) => (cell ?? "") !== "");
const keyOf = (item, ...rest) => JSON.stringify([filled(item).sort(), ...rest]);

/** A new line takes the place of one that says the same thing of the same item. */
export function withLines(lines, added) {
  const lineKey = ({ item, field, date, isOnce }) => keyOf(item, field, date, Boolean(isOnce));
  const renewed = new Set(added.map(lineKey));
  return [...lines.filter((line) => !renewed.has(lineKey(line))), ...added];
}

/** Rows as records, from either form of a table. */
export function recordsOf(table) {
  if (Array.isArray(table ?? [])) return table ?? [];
  const columns = Object.entries(table);
  return (columns[0]?.[1] ?? []).map((_, at) => Object.fromEntries(columns.map(([name, cells]) => [name, cells[at]])));
}

/** Where lines overlap, the later counts. `plans` are other rows of `future`. */
export function tablesOf(lines, plans = []) {
  const [rows, planned] = [new Map(), new Map()];
  const put = (table, key, cells) => table.set(key, { ...table.get(key), ...cells });
  for (const { item, field, value, date, until } of lines) {
    const named = Object.fromEntries(filled(item));
    if (!isOfFuture(field)) put(rows, keyOf(item), { item: named, [field]: value });
    else {
      // A row for each day is right whatever the length of a period.
      const days = until ? Array.from({ length: daysFrom(date, until) }, (_, at) => after(date, at)) : [date];
      for (const day of days) put(planned, keyOf(item, day), { date: day, ...named, [field]: value });
    }
  }
  const orNone = (table) => (table.length > 0 ? table : undefined);
  return { overrides: orNone([...rows.values()]), future: orNone([...plans, ...planned.values()]) };
}

/** The other way. A quantity is only ever right for one list, wherever it comes from. */
export function linesOf({ overrides, future }, isItemColumn) {
  function split(row) {
    const { item, ...cells } = row;
    if (typeof item === "object") return [item, filled(cells)];
    const keys = filled(row).filter(([name]) => isItemColumn(name));
    return [Object.fromEntries(keys), filled(row).filter(([name]) => !isItemColumn(name))];
  }
  const lines = recordsOf(overrides)
    .map(split)
    .flatMap(([item, cells]) =>
      cells.map(([field, value]) => ({ item, field, value, isOnce: field === "order_quantity" })),
    );
  const [plans, runs] = [[], new Map()];
  for (const row of recordsOf(future)) {
    const { date, ...rest } = row;
    const [item, cells] = split(rest);
    if (!cells.every(([field]) => isOfFuture(field)) || (date && !/^\d{4}-\d\d-\d\d$/.test(date))) plans.push(row);
    else {
      for (const [field, value] of cells) {
        const run = field === "adjustment" && runs.get(keyOf(item, value));
        if (run && date && after(run.until ?? run.date, 1) === date) run.until = date;
        else lines.push({ item, field, value, date });
        if (field === "adjustment" && date && run?.until !== date) runs.set(keyOf(item, value), lines.at(-1));
      }
    }
  }
  return { lines, plans };
}
