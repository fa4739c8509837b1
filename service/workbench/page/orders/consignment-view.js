// The views by supplier and by store: a card for each order, which opens on its lines.

import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { count, counted, money, quantity, round, shortDate } from "../core/format.js";
import { icon } from "../core/icons.js";
import { sum } from "../core/sums.js";
import { downloadButton } from "../lists/downloads.js";
import { badge } from "../lists/flags.js";
import { showPaper } from "./paper.js";
import { itemsView } from "./table.js";

const AT_ONCE = 24;

/** The order's value against the supplier's minimum and its free freight. */
function gauge({ least, free }, { value: worth, needed, isSent, isUnder }) {
  const value = isSent ? worth : needed;
  const marks = [least > 0 && ["Minimum", least], free > 0 && ["Free freight", free]].filter(Boolean);
  if (marks.length === 0 || value === null) return null;
  const most = 1.08 * Math.max(value, ...marks.map(([, at]) => at));
  const share = (amount) => `${(100 * amount) / most}%`;
  const label = ([name, at]) => h("span", null, isSent && value >= at - 0.005 && icon("check"), `${name} ${round(at)}`);
  return h(
    "div",
    { class: "gauge" },
    h(
      "div",
      { class: "gauge-track" },
      h("i", { class: isUnder && "is-under", style: { width: share(value) } }),
      marks.map(([, at]) => h("b", { style: { left: share(at) } })),
    ),
    h("p", null, marks.toSorted((a, b) => a[1] - b[1]).map(label)),
  );
}

/** `open` leads to its lines. Without it this is the head of those lines. */
function card(plan, consignment, open) {
  const { title, destination, warehouse, terms, query } = consignment;
  const name = consignment.isOneOfSeveral ? `${title}, to ${destination}` : title;
  const [status, figures, words] = [h("div"), h("div", { class: "amounts" }), h("div", { class: "words" })];
  const more = (action) => ({ kind: "small", "aria-label": `${action}: ${name}` });
  const documents = [
    downloadButton(plan, "Excel", query, more("Download Excel")),
    downloadButton(plan, "CSV", { ...query, format: "csv" }, more("Download CSV")),
    button([icon("print"), "Print"], () => showPaper(plan, consignment), "small", { "aria-label": `Print: ${name}` }),
  ];
  const lines =
    open && button(["Lines", icon("right")], open, "small quiet onward", { "aria-label": `Lines: ${name}` });
  const element = h(
    "section",
    { class: open ? "card consignment" : "card consignment is-open", "aria-label": name },
    h(
      "div",
      { class: "consignment-head" },
      h(
        "div",
        null,
        h("h2", { tabindex: -1 }, title),
        h("p", { class: "hint" }, warehouse ? `From ${warehouse}` : destination && `To ${destination}`),
      ),
      status,
    ),
    figures,
    words,
    h("div", { class: "actions" }, documents, lines),
  );

  function update() {
    const now = consignment.now();
    const inUnits = warehouse || now.value === null;
    const about = [
      counted(now.lines.length, "line"),
      !inUnits && `${quantity(now.units)} units`,
      now.load > 0 && `load ${count(now.load)} of ${count(terms.room)}`,
      `due ${now.due && shortDate(now.due)}`,
    ];
    const beside = inUnits ? "units" : now.fee > 0 ? `+ ${money(now.fee)} fee` : now.isFree && "free freight";
    const faults = [...now.faults, now.lineFault];
    element.classList.toggle("waits", !now.isSent);
    fill(status, badge(now.status, now.isSent ? "go" : "plain"));
    fill(
      figures,
      h(
        "p",
        { class: "worth" },
        h("b", null, !now.isSent ? "Nothing today" : inUnits ? quantity(now.units) : money(now.value)),
        " ",
        now.isSent && beside,
      ),
      h(
        "p",
        { class: "hint" },
        now.isSent
          ? about.filter(Boolean).join(" · ")
          : [counted(consignment.rows.length, "item"), now.needed > 0 && ` · ${money(now.needed)} needed so far`],
      ),
      gauge(terms, now),
    );
    fill(
      words,
      h("p", null, now.why),
      faults.filter(Boolean).map((fault) => h("p", { class: "broken" }, icon("error"), fault)),
    );
    for (const each of documents) each.hidden = !now.isSent;
  }

  update();
  return { element, update };
}

/** `noun` is what one is called, and `whose` who they go to. */
export function consignmentsView(plan, consignments, { noun, whose, document }) {
  const worth = new Map(consignments.map((each) => [each, each.now()]));
  const rank = (each) => (worth.get(each).isSent ? 1 + (worth.get(each).value ?? 0) : 0);
  const ranked = consignments.toSorted((a, b) => rank(b) - rank(a));
  const element = h("div", { class: "stack" });
  const grid = h("div", { class: "consignments" });
  const summary = h("p", { class: "muted" });
  const all = h(
    "div",
    { class: "actions" },
    downloadButton(plan, "All as one workbook", { document }, { kind: "small" }),
    downloadButton(plan, "All as CSV", { document, format: "csv" }, { kind: "small" }),
  );
  const label = `Find a ${whose}`;
  const search = h("input", {
    type: "search",
    placeholder: label,
    "aria-label": label,
    oninput: () => showCards(AT_ONCE),
  });
  const more = button("Show more", () => showCards(cards.size + AT_ONCE));
  const overview = [h("div", { class: "view-bar" }, summary, ranked.length > 6 && search, all), grid, more];
  let cards = new Map();
  let opened = null;

  function showCards(most) {
    const wanted = search.value.trim().toLowerCase();
    const found = ranked.filter(({ title, destination }) => `${title} ${destination}`.toLowerCase().includes(wanted));
    cards = new Map(found.slice(0, most).map((each) => [each, card(plan, each, () => open(each))]));
    fill(
      grid,
      [...cards.values()].map((each) => each.element),
      found.length === 0 && h("p", { class: "muted" }, `No ${whose} matches.`),
    );
    more.hidden = found.length <= most;
  }

  function open(consignment) {
    opened = [card(plan, consignment), itemsView(plan, consignment.rows)];
    function close() {
      opened = null;
      fill(element, overview);
      update();
      cards.get(consignment).element.querySelector(".onward").focus();
    }
    const back = button([icon("left"), `All ${whose}s`], close, "small quiet back");
    fill(
      element,
      back,
      opened.map((part) => part.element),
    );
    element.querySelector("h2").focus();
  }

  function update() {
    for (const part of opened ?? cards.values()) part.update();
    if (opened) return;
    const sent = consignments.map((each) => each.now()).filter(({ isSent }) => isSent);
    const fees = sum(sent, ({ fee }) => fee);
    const waiting = consignments.length - sent.length;
    fill(
      summary,
      h("b", null, `${counted(sent.length, noun)} to send`),
      fees > 0 && `, with ${money(fees)} in fees`,
      waiting > 0 && ` · ${count(waiting)} not today`,
    );
    all.hidden = sent.length === 0;
  }

  showCards(AT_ONCE);
  fill(element, overview);
  return { element, update };
}
