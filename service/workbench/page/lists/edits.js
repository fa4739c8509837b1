// The buyer's changes to one list: made in place on its rows, undone a step at a time, and kept under the job's id.

import { lasting } from "../core/storage.js";

const STEPS_KEPT = 100;
const LISTS_KEPT = 12;
const PREFIX = "edits:";

/** The ids of the jobs whose edits are kept, the latest first. */
export const editedJobs = () =>
  lasting
    .names()
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => ({ id: name.slice(PREFIX.length), at: lasting.get(name)?.at ?? 0 }))
    .sort((a, b) => b.at - a.at)
    .map(({ id }) => id);

export const forgetEdits = (id) => lasting.remove(PREFIX + id);

/** A row as the service gave it. */
export const suggested = (row) => row.suggested ?? row;

export class Edits {
  /** False once the browser has refused to keep them. */
  isKept = true;
  /** Gets the step that was taken: for each row its place, and its value before and after. */
  onChange = () => {};
  #id;
  #rows;
  #field;
  #revise;
  #values = new Map();
  #done = [];
  #undone = [];

  /** `revise(row, value)` gives the fields that follow from another value of `field`. */
  constructor(id, rows, { field, revise }) {
    [this.#id, this.#rows, this.#field, this.#revise] = [id, rows, field, revise];
    const kept = lasting.get(PREFIX + id);
    for (const [place, value] of kept?.values ?? []) this.#put(place, value);
    this.#done = kept?.done ?? [];
  }

  get size() {
    return this.#values.size;
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  get rows() {
    return [...this.#values.keys()].map((place) => this.#rows[place]);
  }

  /** As a download takes them. */
  get sent() {
    return [...this.#values].map(([row, value]) => ({ row, [this.#field]: value }));
  }

  set(row, value) {
    if (value !== row[this.#field]) this.#take([[row.place, row[this.#field], value]]);
  }

  restore(rows) {
    const edited = rows.filter((row) => row.suggested);
    if (edited.length > 0) this.#take(edited.map((row) => [row.place, row[this.#field], row.suggested[this.#field]]));
  }

  undo() {
    this.#turn(this.#done, this.#undone);
  }

  redo() {
    this.#turn(this.#undone, this.#done);
  }

  #take(step) {
    this.#undone = [];
    this.#done = [...this.#done, step].slice(-STEPS_KEPT);
    this.#apply(step);
  }

  #turn(from, to) {
    if (from.length === 0) return;
    to.push(from.pop().map(([place, before, after]) => [place, after, before]));
    this.#apply(to.at(-1));
  }

  #apply(step) {
    for (const [place, , after] of step) this.#put(place, after);
    this.isKept = lasting.set(PREFIX + this.#id, { at: Date.now(), values: [...this.#values], done: this.#done });
    for (const id of editedJobs().slice(LISTS_KEPT)) forgetEdits(id);
    this.onChange(step);
  }

  #put(place, value) {
    const row = this.#rows[place];
    const first = row.suggested ?? { ...row };
    Object.assign(row, first, { suggested: undefined });
    this.#values.delete(place);
    if (value === first[this.#field]) return;
    Object.assign(row, this.#revise(first, value), { [this.#field]: value, suggested: first });
    this.#values.set(place, value);
  }
}
