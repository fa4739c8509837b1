// What the user has chosen so far: the files, the use of each column, the settings, and the tables that were typed.

import { ColumnUses } from "./column-uses.js";

/** Each part of the form, and the field of an inspection that has its columns. */
export const COLUMNS_OF = {
  file: "columns",
  items: "item_columns",
  supply: "supply_columns",
  future: "future_columns",
  suppliers: "supplier_columns",
  components: "component_columns",
};
/** The tables that outlive a week, and the field of an inspection that has their rows as they were read. */
export const ROWS_OF = { suppliers: "supplier_rows", components: "component_rows" };
// Below this, sending the files again takes no longer than a click does.
const LARGE = 1e6;

export const namesOf = (columns) => (columns ?? []).map(({ name }) => name);

/** A column has one rule in a request, so a second filter on it narrows the first. */
function both(earlier = { not: [] }, isNegated, values) {
  const has = (list, value) => list.some((each) => each.toLowerCase() === value.toLowerCase());
  if (Array.isArray(earlier)) return earlier.filter((value) => has(values, value) !== isNegated);
  return isNegated ? { not: [...earlier.not, ...values] } : values.filter((value) => !has(earlier.not, value));
}

export class Draft {
  reading = {};
  /** The filters on the rows of the sales, each with `column`, `isNegated` and `values`. */
  rules = [];
  uses = new ColumnUses();
  /** For each of the other files, the uses that the user gave its columns. */
  headings = Object.fromEntries(Object.keys(COLUMNS_OF).map((part) => [part, new Map()]));
  /** The columns of the items file that are categories. */
  itemCategories = new Set();
  /** The settings, by the path of their field. */
  values = new Map();
  /** The rows of each table of `ROWS_OF`, which count only while no file gives it. */
  typed = { suppliers: [], components: [] };
  overrides = [];
  /** The latest reply of /v1/inspect. */
  found = null;
  /** Whether the use of a column has changed since then. */
  isUnchecked = false;
  /** The set-up that this came from, if any, and the name under which it is remembered. */
  origin = null;
  name = null;
  /** Files that came with the others, and that the set-up has no place for. */
  strangers = [];

  /** Each part of the form has a list of files. Only the sales may have several. */
  constructor(files) {
    this.files = Object.fromEntries(Object.keys(COLUMNS_OF).map((part) => [part, files[part] ?? []]));
  }

  get isLarge() {
    return (
      Object.values(this.files)
        .flat()
        .reduce((all, file) => all + file.size, 0) > LARGE
    );
  }

  get itemColumns() {
    return this.uses.sharing("item", "item");
  }

  get categories() {
    return [...new Set([...this.uses.setTo("categories"), ...this.itemCategories])];
  }

  get period() {
    return this.values.get("period") || this.found?.period || "period";
  }

  get warehouse() {
    const [column, name] = ["column", "name"].map((part) => this.values.get(`warehouse.${part}`));
    return column && name ? { column, name } : undefined;
  }

  columnsOf(part) {
    return this.found?.[COLUMNS_OF[part]] ?? null;
  }

  /** Whether a file gives this table, or a tab of the workbook with the sales. */
  has(part) {
    return this.files[part].length > 0 || this.columnsOf(part) !== null;
  }

  rowsOf(part) {
    return this.has(part) ? (this.found?.[ROWS_OF[part]] ?? []) : this.typed[part];
  }

  /** Two columns cannot share a use, so the one that had it before gives it up. */
  useSideColumn(part, name, use) {
    const uses = this.headings[part];
    for (const [other, taken] of uses) if (use && taken === use) uses.delete(other);
    if (part === "items") this.itemCategories[use === "categories" ? "add" : "delete"](name);
    if (use === "categories") uses.delete(name);
    else uses.set(name, use || null);
  }

  /** Takes a reply. Returns false if it was to choices that a replaced file no longer allows, and forgets those. */
  accept(found) {
    const asked = JSON.stringify(this.form().options);
    const names = namesOf(found.columns);
    if (this.uses.guess && String(names) !== String(namesOf(this.uses.guess.columns))) {
      this.uses = new ColumnUses();
      this.rules = this.rules.filter(({ column }) => names.includes(column));
      // Another kind of export must not overwrite the set-up.
      this.name = null;
    }
    if (found.item_columns) {
      this.itemCategories = new Set(namesOf(found.item_columns).filter((name) => this.itemCategories.has(name)));
    }
    if (JSON.stringify(this.form().options) !== asked) return false;
    this.found = found;
    this.uses.guess ??= found;
    return true;
  }

  #where() {
    const whole = this.rules.filter(({ column, isNegated, values }) => column && (isNegated || values.length > 0));
    const where = new Map();
    for (const { column, isNegated, values } of whole) where.set(column, both(where.get(column), isNegated, values));
    return Object.fromEntries(where);
  }

  /** All that bears on how the files are read, and so is sent with every inspection. */
  readingOptions() {
    const headings = Object.entries(this.headings).filter(([, uses]) => uses.size > 0);
    return {
      columns: this.uses.roles(),
      where: this.#where(),
      features: this.uses.setTo("features"),
      categories: this.categories,
      headings: Object.fromEntries(headings.map(([part, uses]) => [part, Object.fromEntries(uses)])),
      period: this.values.get("period") || undefined,
      start: this.values.get("start") || undefined,
      warehouse: this.warehouse,
    };
  }

  /** What is sent. Without `settings` it has only what an inspection needs. */
  form(settings = {}) {
    const options = this.readingOptions();
    // A set-up's categories may be in an items file that has not been added yet.
    if (!this.has("items") && this.found) options.categories = this.uses.setTo("categories");
    // Bundles decide which items there are.
    if (!this.has("components") && this.typed.components.length > 0) options.components = this.typed.components;
    return { files: { ...this.files }, reading: this.reading, options: { ...options, ...settings } };
  }
}
