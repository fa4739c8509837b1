// What the user has chosen so far: the files, the use of each column, and the settings.

const OPTIONAL_ROLES = ["price", "unit_cost", "in_stock", "stock", "revenue", "total_cost", "discount"];
/** The roles that several columns may share, and the use that each of those columns has on the page. */
export const PARTS = { date: "date_part", units: "product_units" };

const namesOf = (columns) => (columns ?? []).map(({ name }) => name);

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
  isRowOneUnit = false;
  /** The settings, by the path of their field. */
  values = new Map();
  /** The latest reply of /v1/inspect. */
  found = null;
  /** The first reply for these headings, which has the service's own guess at the roles. */
  #guess = null;
  /** What the user set each column to, the latest last. The arrow keys pass through every use on the way to one, so
   * a choice must not undo another. */
  #uses = new Map();
  #itemCategories = new Set();

  /** Each part of the form has a list of files. Only the sales may have several. */
  constructor(sales, items = [], future = [], supply = []) {
    this.files = { file: sales, items, future, supply };
  }

  static ofSample(files, values) {
    const draft = new Draft(...files.map((file) => [file]));
    draft.values = new Map(Object.entries(values));
    draft.useColumn("Promotion", "features");
    draft.useItemsColumn("Category", true);
    return draft;
  }

  #setTo(wanted) {
    return [...this.#uses].filter(([, use]) => use === wanted).map(([name]) => name);
  }

  /** The columns that the service gave a role, less and plus those that the user set. */
  #sharing(role, use) {
    const guessed = this.#guess?.roles[role];
    const kept = (Array.isArray(guessed) ? guessed : []).filter((name) => (this.#uses.get(name) ?? use) === use);
    return [...new Set([...kept, ...this.#setTo(use)])];
  }

  get itemColumns() {
    return this.#sharing("item", "item");
  }

  get categories() {
    return [...new Set([...this.#setTo("categories"), ...this.#itemCategories])];
  }

  get period() {
    return this.values.get("period") || this.found?.period || "period";
  }

  /** `use` is a role, one of `PARTS`, "features", "categories", or "" to ignore the column. */
  useColumn(name, use) {
    this.#uses.delete(name);
    this.#uses.set(name, use);
  }

  useItemsColumn(name, isCategory) {
    if (isCategory) this.#itemCategories.add(name);
    else this.#itemCategories.delete(name);
  }

  /** Takes a reply. Returns false if it was to choices that a replaced file no longer allows, and forgets those. */
  accept(found) {
    const asked = JSON.stringify(this.form().options);
    if (this.#guess && String(namesOf(found.columns)) !== String(namesOf(this.#guess.columns))) {
      this.#guess = null;
      this.#uses.clear();
      this.rules = this.rules.filter(({ column }) => namesOf(found.columns).includes(column));
      this.isRowOneUnit = false;
    }
    this.#itemCategories = new Set(namesOf(found.item_columns).filter((name) => this.#itemCategories.has(name)));
    if (JSON.stringify(this.form().options) !== asked) return false;
    this.found = found;
    this.#guess ??= found;
    return true;
  }

  /** Only the roles that the user has touched, so that the service still voices its doubts about the rest. */
  #roles() {
    const isTouched = (role) => [this.#guess?.roles[role]].flat().some((name) => this.#uses.has(name));
    const chosen = (role) => this.#setTo(role).at(-1);
    const oneOrSeveral = (role) => {
      const latest = [...this.#uses.values()].findLast((use) => use === role || use === PARTS[role]);
      if (latest === role || !(latest || isTouched(role))) return chosen(role);
      const names = this.#sharing(role, PARTS[role]);
      return names.length > 0 ? names : undefined;
    };
    return {
      date: oneOrSeveral("date"),
      item: chosen("item") !== undefined || isTouched("item") ? this.itemColumns : undefined,
      units: this.isRowOneUnit ? "" : oneOrSeveral("units"),
      ...Object.fromEntries(OPTIONAL_ROLES.map((role) => [role, chosen(role) ?? (isTouched(role) ? "" : undefined)])),
    };
  }

  #where() {
    const whole = this.rules.filter(({ column, isNegated, values }) => column && (isNegated || values.length > 0));
    const where = new Map();
    for (const { column, isNegated, values } of whole) where.set(column, both(where.get(column), isNegated, values));
    return Object.fromEntries(where);
  }

  /** What is sent. Without `settings` it has only what bears on how the files are read. */
  form(settings = {}) {
    const options = {
      columns: this.#roles(),
      where: this.#where(),
      features: this.#setTo("features"),
      categories: this.categories,
      period: this.values.get("period") || undefined,
      start: this.values.get("start") || undefined,
    };
    return { files: { ...this.files }, reading: this.reading, options: { ...options, ...settings } };
  }
}
