// Which rows are on show, and in what order. It works on the rows' places, and touches no element.

export const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** A number for each row that sorts as its value does. Comparing text is slow, so each text is placed only once. */
function ranksOf(rows, column) {
  const values = rows.map(column.value);
  if (!column.isText) return values;
  const texts = [...new Set(values)].filter((value) => value !== null).sort(collator.compare);
  const ranks = new Map(texts.map((text, rank) => [text, rank]));
  return values.map((value) => ranks.get(value) ?? null);
}

export class Selection {
  column = null;
  isDescending = false;
  search = "";
  test = () => true;
  #rows;
  #sorted;
  #names;
  #nameOf;

  /** The service sorts items as text, which puts 10 before 2. Here they start in the order that a reader expects. */
  constructor(rows, itemColumns, nameOf) {
    this.#nameOf = nameOf;
    this.#rows = rows;
    this.#sorted = rows.map((_, place) => place);
    for (const column of itemColumns.toReversed()) this.#sort(column, 1);
  }

  /** Text starts from A and numbers from the largest. The same column again turns round. Blanks are always last. */
  sortBy(column) {
    this.isDescending = column === this.column ? !this.isDescending : !column.isText;
    this.column = column;
    this.#sort(column, this.isDescending ? -1 : 1);
  }

  #sort(column, sign) {
    const ranks = ranksOf(this.#rows, column);
    this.#sorted.sort((a, b) => (ranks[a] === null) - (ranks[b] === null) || sign * (ranks[a] - ranks[b]));
  }

  /** The places of the rows that pass the test and have every word of the search. */
  places() {
    const words = this.search.toLowerCase().split(/\s+/).filter(Boolean);
    const text = (row) => [...this.#nameOf(row), row.supplier, row.supplier_code].join(" ").toLowerCase();
    if (words.length > 0) this.#names ??= this.#rows.map(text);
    return this.#sorted.filter(
      (at) => this.test(this.#rows[at]) && words.every((word) => this.#names[at].includes(word)),
    );
  }
}
