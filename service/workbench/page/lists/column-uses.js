// What each column of the sales is used as: the service's guess, with the user's choices laid over it.

const OPTIONAL_ROLES = ["price", "unit_cost", "in_stock", "stock", "revenue", "total_cost", "discount"];
const SINGLE_ROLES = ["date", "units", ...OPTIONAL_ROLES];
/** The roles that several columns may share, and the use that each of those columns has on the page. */
export const PARTS = { date: "date_part", units: "product_units" };

export class ColumnUses {
  isRowOneUnit = false;
  /** The first reply for these headings, which has the service's own guess at the roles. */
  guess = null;
  /** What the user set each column to, the latest last. The arrow keys pass through every use on the way to one, so
   * a choice must not undo another. */
  #uses = new Map();
  /** The roles that a set-up leaves to no column. */
  #unfilled = new Set();

  /** From a request's `columns`. */
  constructor(roles = {}) {
    for (const [role, names] of Object.entries(roles)) {
      if (names?.length === 0 && role === "units") this.isRowOneUnit = true;
      else if (names?.length === 0) this.#unfilled.add(role);
      else for (const name of [names ?? []].flat()) this.set(name, (Array.isArray(names) && PARTS[role]) || role);
    }
  }

  /** `use` is a role, one of `PARTS`, "features", "categories", or "" to ignore the column. */
  set(name, use) {
    this.#uses.delete(name);
    this.#uses.set(name, use);
  }

  setTo(wanted) {
    return [...this.#uses].filter(([, use]) => use === wanted).map(([name]) => name);
  }

  /** The columns that the service gave a role, less and plus those that the user set. */
  sharing(role, use) {
    const guessed = this.guess?.roles[role];
    const kept = (Array.isArray(guessed) ? guessed : []).filter((name) => (this.#uses.get(name) ?? use) === use);
    return [...new Set([...kept, ...this.setTo(use)])];
  }

  /** What a column will be used as, for when the service has not been asked. `said` is its last word on it. */
  expected(name, said) {
    const use = this.#uses.get(name) ?? said;
    const isTaken = SINGLE_ROLES.includes(use) && (this.setTo(use).at(-1) ?? name) !== name;
    return isTaken ? "" : use;
  }

  /** Only the roles that the user has touched, so that the service still voices its doubts about the rest. */
  roles() {
    const isTouched = (role) =>
      this.#unfilled.has(role) || [this.guess?.roles[role]].flat().some((name) => this.#uses.has(name));
    const chosen = (role) => this.setTo(role).at(-1);
    const oneOrSeveral = (role) => {
      const latest = [...this.#uses.values()].findLast((use) => use === role || use === PARTS[role]);
      if (latest === role || !(latest || isTouched(role))) return chosen(role);
      const names = this.sharing(role, PARTS[role]);
      return names.length > 0 ? names : undefined;
    };
    return {
      date: oneOrSeveral("date"),
      item: chosen("item") !== undefined || isTouched("item") ? this.sharing("item", "item") : undefined,
      units: this.isRowOneUnit ? "" : oneOrSeveral("units"),
      ...Object.fromEntries(OPTIONAL_ROLES.map((role) => [role, chosen(role) ?? (isTouched(role) ? "" : undefined)])),
    };
  }
}
