// What the user has chosen so far: the files, the use of each column, and the settings.

const OPTIONAL_ROLES = ["price", "unit_cost", "in_stock", "stock"];

const namesOf = (columns) => (columns ?? []).map(({ name }) => name);

export class Draft {
  reading = {};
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

  constructor(file) {
    this.files = { file, items: null, future: null };
  }

  static ofSample([file, items, future], values) {
    const draft = Object.assign(new Draft(file), { files: { file, items, future } });
    draft.values = new Map(Object.entries(values));
    draft.useColumn("Promotion", "features");
    draft.useItemsColumn("Category", true);
    return draft;
  }

  #setTo(wanted) {
    return [...this.#uses].filter(([, use]) => use === wanted).map(([name]) => name);
  }

  get itemColumns() {
    const guessed = (this.#guess?.roles.item ?? []).filter((name) => (this.#uses.get(name) ?? "item") === "item");
    return [...new Set([...guessed, ...this.#setTo("item")])];
  }

  get categories() {
    return [...new Set([...this.#setTo("categories"), ...this.#itemCategories])];
  }

  get period() {
    return this.values.get("period") || this.found?.period || "period";
  }

  /** `use` is a role, "features", "categories", or "" to ignore the column. */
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
    return {
      date: chosen("date"),
      item: chosen("item") !== undefined || isTouched("item") ? this.itemColumns : undefined,
      units: chosen("units"),
      ...Object.fromEntries(OPTIONAL_ROLES.map((role) => [role, chosen(role) ?? (isTouched(role) ? "" : undefined)])),
    };
  }

  /** What is sent. Without `settings` it has only what bears on how the files are read. */
  form(settings = {}) {
    const options = {
      columns: this.#roles(),
      features: this.#setTo("features"),
      categories: this.categories,
      period: this.values.get("period") || undefined,
      start: this.values.get("start") || undefined,
    };
    return { files: { ...this.files }, reading: this.reading, options: { ...options, ...settings } };
  }
}
