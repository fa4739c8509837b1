// The problems that the server offers, from its own description.

import { words } from "../core/format.js";

const ROUTE = "/v1/solve/";
// These have their own tabs.
const LISTS = ["replenishment", "repricing"];
const TITLES = new Map([
  ["newsvendor", "Stock for one item"],
  ["reorder", "A min-max rule for one item"],
  ["price-setting", "Price and stock for one item"],
  ["allocation", "Share a budget or space"],
  ["multichannel", "Competing channels"],
  ["store-online", "A store with an online shop"],
  ["split-demand", "Split stock: online and store"],
  ["contract", "Terms with a supplier"],
  ["multi-period", "Prices over time"],
  ["data-driven", "An order rule from history"],
  ["fit-attraction", "Estimate channels' appeal"],
  ["fit-curve", "Estimate a demand curve"],
]);

export function problemsOf(spec) {
  const json = (holder) => holder.content["application/json"];
  return Object.entries(spec.paths)
    .filter(([path]) => path.startsWith(ROUTE))
    .map(([path, { post }]) => ({
      name: path.slice(ROUTE.length),
      summary: post.summary,
      request: json(post.requestBody).schema,
      result: json(post.responses[200]).schema,
      examples: Object.values(json(post.requestBody).examples),
    }))
    .filter(({ name }) => !LISTS.includes(name))
    .map((problem) => ({ ...problem, title: TITLES.get(problem.name) ?? words(problem.name) }));
}
