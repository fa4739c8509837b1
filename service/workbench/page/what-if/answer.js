// Any problem's result: the main figures large, the rest in lists, and each list of records as a table.

import { h } from "../core/dom.js";
import { facts, tiles } from "../core/figures.js";
import { sentence } from "../core/format.js";
import { warningList } from "../core/notices.js";
import { labelOf, reworded } from "./labels.js";
import { entriesOf, isRecord, leavesOf, shown } from "./results.js";
import { described } from "./schema.js";

const MAIN = [
  "reorder_point",
  "order_up_to",
  "max_quantity",
  "expected_profit",
  "chain_profit",
  "retailer_profit",
  "supplier_profit",
  "price",
  "order_quantity",
  "efficiency",
  "in_stock_probability",
];
const MOST_TILES = 4;
const STATUSES = {
  optimal: "Proven to be the best",
  converged: "The best that was found",
  evaluated: "Worked out for the values given",
};

const isRecords = (value) => Array.isArray(value) && value.some(isRecord);

const figureOf = ({ labels, name, value }) => ({ label: labels.join(" › "), value: shown(name, value) });

/** A margin is far smaller than its figure, and would round to nothing in that one's style. */
const marginOf = (leaf) =>
  leaf.name === "periods" ? figureOf(leaf) : { ...figureOf(leaf), value: `± ${Number(leaf.value.toPrecision(2))}` };

/** With few records each is a column, which keeps the table narrow. */
function table(label, records) {
  const cells = records.map(
    (record) => new Map(leavesOf(record).map((leaf) => [leaf.labels.join(" › "), shown(leaf.name, leaf.value)])),
  );
  const figures = [...new Set(cells.flatMap((each) => [...each.keys()]))].filter((name) => name !== "Name");
  const names = records.map((record, at) => record.name ?? `${label.replace(/s$/, "")} ${at + 1}`);
  const lines = [
    ["", ...figures],
    ...cells.map((each, at) => [names[at], ...figures.map((name) => each.get(name) ?? "–")]),
  ];
  const [head, ...rows] = records.length <= 5 ? lines[0].map((_, column) => lines.map((line) => line[column])) : lines;
  const row = ([first, ...rest]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, first),
      rest.map((cell) => h("td", null, cell)),
    );
  const titles = head.map((title) => (title ? h("th", { scope: "col" }, title) : h("td")));
  const made = h(
    "table",
    { class: "figures" },
    h("thead", null, h("tr", null, titles)),
    h("tbody", null, rows.map(row)),
  );
  return h("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label }, made);
}

/** Where the top of a result has few main figures, those of its parts join them, if all of one kind fit. */
function withDecisions(main, result) {
  const inParts = leavesOf(result).filter(({ steps }) => steps.length > 1);
  const kinds =
    main.length > 2 ? [] : [...("expected_profit" in result ? [] : ["expected_profit"]), "price", "order_quantity"];
  const all = [...main];
  for (const kind of kinds) {
    const more = inParts.filter(({ name }) => name === kind).map(figureOf);
    if (all.length + more.length <= MOST_TILES + 1) all.push(...more);
  }
  return all;
}

export function answerView(result, schema) {
  const entries = entriesOf(result);
  const isPart = ([, value]) => isRecord(value) || isRecords(value);
  const plain = entries.filter((entry) => !isPart(entry));
  const main = MAIN.flatMap((wanted) => plain.filter(([name]) => name === wanted)).slice(0, MOST_TILES);
  const figure = ([name, value]) => ({
    label: labelOf(name),
    value: shown(name, value),
    title: described(schema.properties[name] ?? {}),
  });
  const large = withDecisions(main.map(figure), result);
  const part = ([name, value]) =>
    h(
      "section",
      null,
      h("h3", null, labelOf(name)),
      isRecords(value)
        ? table(labelOf(name), value)
        : facts(
            leavesOf(value)
              .filter((leaf) => leaf.name !== "name")
              .map(name === "precision" ? marginOf : figureOf),
          ),
    );
  return {
    main: [
      large.length > 0 && tiles(large),
      warningList(result.warnings.map(({ message }) => sentence(reworded(message)))),
    ],
    rest: [
      plain.length > main.length && facts(plain.filter((entry) => !main.includes(entry)).map(figure)),
      entries.filter(isPart).map(part),
      h(
        "p",
        { class: "hint" },
        `${STATUSES[result.solver.status] ?? labelOf(result.solver.status)}. Method: ${result.solver.method}.`,
      ),
    ],
  };
}
