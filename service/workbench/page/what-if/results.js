// Reads any problem's result: its figures, what each is called, and how it is written.

import { figure, percent, price, total } from "../core/format.js";
import { labelOf } from "./labels.js";

const NOTES = ["warnings", "solver"];
const SHARE = /(probability|fill_rate|efficiency|share|ratio|service_level)$/;
const MONEY = /(profit|cost)$/;
const MOST_LISTED = 6;

export const isRecord = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

export const entriesOf = (record) =>
  Object.entries(record).filter(([name, value]) => !NOTES.includes(name) && value !== null && value.length !== 0);

export function shown(name, value) {
  if (Array.isArray(value) && value.length > MOST_LISTED && value.every(Number.isFinite)) {
    return `${value.length} values, ${shown(name, Math.min(...value))} to ${shown(name, Math.max(...value))}`;
  }
  if (Array.isArray(value)) return value.map((each) => shown(name, each)).join(" · ");
  if (name === "flags") return labelOf(value);
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value !== "number") return value ?? "–";
  if (name.endsWith("price")) return price(value);
  return SHARE.test(name) ? percent(value) : MONEY.test(name) ? total(value) : figure(value);
}

/** Every single value below `value`, with the `steps` to it and the `labels` of those. */
export function leavesOf(value, steps = [], labels = []) {
  if (isRecord(value)) {
    return entriesOf(value).flatMap(([name, inner]) => leavesOf(inner, [...steps, name], [...labels, labelOf(name)]));
  }
  if (!Array.isArray(value) || !value.some(isRecord)) return [{ steps, labels, name: String(steps.at(-1)), value }];
  const called = (entry, at) => entry.name ?? `${labels.at(-1).replace(/s$/, "")} ${at + 1}`;
  return value.flatMap((entry, at) => leavesOf(entry, [...steps, at], [...labels.slice(0, -1), called(entry, at)]));
}

export const pick = (value, steps) => steps.reduce((inner, step) => inner?.[step], value);

/** The figure that a reader wants first: the whole profit, or else a cost, or else the first number. */
export function headline(leaves) {
  const named = (pattern) =>
    leaves.filter(({ name }) => pattern.test(name)).sort((a, b) => a.steps.length - b.steps.length)[0];
  return named(/^(expected|chain)_profit$/) ?? named(/profit$/) ?? named(/cost$/) ?? leaves[0];
}
