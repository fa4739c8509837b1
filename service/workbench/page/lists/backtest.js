// The card that sets Fractile against a plain rule, on periods that it had not seen.

import { h } from "../core/dom.js";
import { wholePercent } from "../core/format.js";

const card = (title, ...content) =>
  h("section", { class: "card backtest", "aria-label": "Backtest" }, h("h2", null, title), content);

export const noBacktest = () =>
  card(
    "Not tested",
    h(
      "p",
      { class: "muted" },
      "The history is too short to hold its end back and test on it. Treat the figures as rough.",
    ),
  );

/** Each of `measures` is a label, a format, Fractile's figure and the rule's. */
export function backtestCard({ title, verdict, rule, measures, note }) {
  function row([label, format, ...pair]) {
    const most = Math.max(...pair) || 1;
    const cell = (value, place) => {
      const bar = h("i", { class: place ? "theirs" : "ours", style: { width: `${(100 * value) / most}%` } });
      return h("td", null, h("div", null, h("span", null, format(value)), h("span", { class: "meter" }, bar)));
    };
    return h("tr", null, h("th", { scope: "row" }, label), pair.map(cell));
  }
  const titles = ["Fractile", rule].map((name) => h("th", { scope: "col" }, name));
  return card(
    title,
    h("p", { class: "verdict" }, verdict),
    h("table", null, h("thead", null, h("tr", null, h("td"), titles)), h("tbody", null, measures.map(row))),
    note && h("p", { class: "hint" }, note),
  );
}

/** The middle of a sentence, such as "12% less than". Less is better. */
export function comparison(ours, theirs) {
  const change = theirs ? ours / theirs - 1 : Math.sign(ours);
  if (Math.abs(change) < 0.005) return [h("b", null, "about the same"), " as"];
  const size = theirs ? `${wholePercent(Math.abs(change))} ` : "";
  return [h("b", { class: change < 0 ? "good" : "bad" }, `${size}${change < 0 ? "less" : "more"}`), " than"];
}
