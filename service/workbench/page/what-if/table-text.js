// A table as lines of text, which is quick to edit and takes a paste from a spreadsheet.

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const WORDS = new Map([
  ["", null],
  ["true", true],
  ["false", false],
]);

function write(cell) {
  if (typeof cell !== "string") return String(cell ?? "");
  return /[",\t]|^\s|\s$/.test(cell) || read(cell) !== cell ? `"${cell.replaceAll('"', '""')}"` : cell;
}

function read(cell) {
  if (/^".*"$/.test(cell)) return cell.slice(1, -1).replaceAll('""', '"');
  if (WORDS.has(cell)) return WORDS.get(cell);
  // 007 is a code.
  return NUMBER.test(cell) && !/^0\d/.test(cell) ? Number(cell) : cell;
}

/** Splits at tabs if there are any, or else at commas, but never inside quotes. */
export function cellsOf(line, atTabs = line.includes("\t")) {
  const delimiter = atTabs ? /\t(?=(?:[^"]*"[^"]*")*[^"]*$)/ : /,(?=(?:[^"]*"[^"]*")*[^"]*$)/;
  return line.split(delimiter).map((cell) => read(cell.trim()));
}

export const lineOf = (cells) => cells.map(write).join(", ");

export function textOf(records) {
  const names = [...new Set(records.flatMap(Object.keys))];
  const lines = [names, ...records.map((record) => names.map((name) => record[name]))];
  return records.length > 0 ? lines.map(lineOf).join("\n") : "";
}

/** Throws a RangeError at a line that does not match the headings. */
export function recordsOf(text) {
  const [head, ...lines] = text.split("\n").filter((line) => line.trim());
  const names = head === undefined ? [] : cellsOf(head);
  return lines.map((line, at) => {
    const cells = cellsOf(line, head.includes("\t"));
    if (cells.length !== names.length) {
      throw new RangeError(`row ${at + 1} has ${cells.length} values, and there are ${names.length} headings`);
    }
    return Object.fromEntries(names.map((name, place) => [name, cells[place]]));
  });
}
