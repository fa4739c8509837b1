// The service's messages name fields and say "send". Here they name what the user sees on the page.

import { sentence } from "../core/format.js";

const PHRASES = [
  [/too under columns\.item/, "as an Item too"],
  [/name others if that is wrong/, "change them below if that is wrong"],
  [/for columns\.(\w+)/g, "for the $1"],
  [/name it as columns\.revenue/, "set it to Line total"],
  [/name it as columns\.total_cost/, "set it to Line cost"],
  [/name it as columns\.price/, "set it to Price"],
  [/name it as columns\.unit_cost/, "set it to Unit cost"],
  [/send on_hand if/, "add a stock file if"],
  [/list it under columns\.item/, "set it to Item"],
  [/name any store or channel under columns\.item/, "set any store or channel column to Item"],
  [/name the item column under columns\.item/, "set a column of the sales to Item"],
  [/name the units sold under columns\.units/, "set another to Units sold"],
  [/name one as columns\.\w+/, "choose one below"],
  [/list such columns under features/, "set such columns to Promotion or event"],
  [
    /(list what drove both|send what is known of the cause) (under|as) features/,
    "set any column that shows the cause to Promotion or event",
  ],
  [/name the columns that group them under substitutes/, "say which items compete"],
  [/ in items: a column there is a field, or is listed under categories/, " in the items file"],
  [/ in (suppliers|overrides): a column there is .*/, " in the $1"],
  [/^suppliers has/, "the table of suppliers has"],
  [/name it as columns\.item/, "set one to Item"],
  [/send carry_over true with a shelf_life/, "say that they keep, and enter a shelf life"],
  [/leave sheet out/, "clear the tab under Reading options"],
  [/flagged cut_by_warehouse/, "flagged Warehouse short"],
  [/flagged breaks_terms/, "flagged Breaks the terms"],
  [/^items(:| has)/, "the items file$1"],
  [/\b(of|to|in) items\b(?! (share|are))/, "$1 the items file"],
  [/^future does not give/, "no plan gives"],
  [/^future\b|(?<=\b(of|in) )future\b/, "the plans file"],
  [/^supply(?=:)|(?<=\b(of|in) )supply\b/, "the open orders and lots"],
  [/send waste_cost, or unit_cost/, "enter a unit cost"],
  [/send the planned values/, "add a file under Plans if you know better"],
  [/the request's own values apply/, "the settings apply"],
  [/add a unit_cost column here or to the history/, "add a file with a Unit cost column, or enter one cost for all"],
  [/send service, or overage_cost and underage_cost/, "enter a target, or both costs"],
  [/, or carry_over false if leftovers are lost/, ""],
  [/(: |, or )send (date_order|decimal)=.*/, ""],
  [/send date_order/, "choose the order of dates under Reading options"],
  [/send an encoding/, "enter an encoding"],
  [/send sheet, as/, "enter"],
  [/send sheet/, "enter the tab under Reading options"],
  [/split the items with group_by, or raise FRACTILE_\w+/, "or split the file"],
  [/, or raise FRACTILE_\w+/, ""],
  [/send that date as start/, "plan from that date"],
  [/send an? (earlier|later) start/, "plan from an $1 date"],
  [/an later/, "a later"],
  [/service\.level/, "the target"],
  [/no feature or price/, "no promotion, event or price"],
  [/before start\b/, "before the plan starts"],
  [/send period "(\w+)"/, "plan by $1"],
  [/flagged cut_by_budget/, "flagged Cut by budget"],
  [/leave service out/, "clear the in-stock target"],
  [/raise budget/, "raise the budget"],
  [/the backtest does not/, "the test above does not"],
  [/flagged capped/, "flagged Held back"],
  [/\bin the backtest\b/, "in the test on your latest sales"],
  [/(?<!before you )\bsend\b/g, "give"],
  [/\bSend\b/g, "Give"],
];
const FIELDS = new Map([
  ["max_change", "the largest change"],
  ["min_change", "the smallest change"],
  ["min_margin", "the least margin"],
  ["min_quantity", "the smallest order"],
  ["max_quantity", "the largest order"],
  ["overage_cost", "the cost of a leftover"],
  ["underage_cost", "the cost of a missed sale"],
  ["salvage_value", "the value of a leftover"],
  ["min_order_value", "minimum"],
  ["max_load", "most load"],
  ["order_quantity", "quantity"],
  ["same_price", "a shared price"],
]);
// What the service quotes is the user's own text, and is left as it is.
const QUOTED = /((?<![\w])'(?:[^'\\]|\\.)*'(?!\w)|(?<!period )"(?:[^"\\]|\\.)*"(?!\w))/;

function reword(text) {
  const phrased = PHRASES.reduce((done, [jargon, words]) => done.replace(jargon, words), text);
  return phrased.replace(/\b[a-z]+(_[a-z]+)+\b/g, (name) => FIELDS.get(name) ?? name.replaceAll("_", " "));
}

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const VALUES = String.raw`\[(?:${TEXT}(?:, )?)*\]`;
const WHERE = new RegExp(String.raw`(send )?where (\{(?:${TEXT}: (?:\{"not": ${VALUES}\}|${VALUES})(?:, )?)+\})`);

/** The `where` that a message asks for. Quoted text from a file may look like one, and not be JSON. */
export function quotedWhere(message) {
  try {
    return JSON.parse(message.match(WHERE)?.[2]);
  } catch {
    return null;
  }
}

function withFilterInWords(message) {
  const rules = Object.entries(quotedWhere(message) ?? {});
  if (rules.length === 0) return message;
  if (rules.every(([, rule]) => rule.not?.length === 0))
    return message.replace(WHERE, "").replace(/: +to keep them$/, "");
  const either = (values) => values.map((value) => JSON.stringify(value)).join(" or ");
  const tests = rules.map(
    ([name, rule]) => `${JSON.stringify(name)} is ${rule.not ? "not " : ""}${either(rule.not ?? rule)}`,
  );
  return message.replace(WHERE, (_, verb) => `${verb ? "use " : ""}the filter ${tests.join(" and ")}`);
}

/** Each file's card says which tab it is, so only a doubt about a tab is worth a warning. */
export const isNews = ({ message }) => !/^read the tab .* as \w+$/.test(message);

export const nameOfFiles = ([first, ...rest]) =>
  rest.length > 0 ? `${first.name} and ${rest.length} more` : first.name;

export const plain = (message) =>
  sentence(
    withFilterInWords(message)
      .split(QUOTED)
      .map((part, place) => (place % 2 ? part : reword(part)))
      .join(""),
  );
