// A list beside the details of one row. On a narrow screen the details open over the list.

import { iconButton } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { filterBar } from "./filters.js";
import { flagBadges, flagNotes } from "./flags.js";
import { Selection } from "./selection.js";
import { pagedTable } from "./table.js";

function itemColumn(name) {
  const show = (text) => h("span", { class: "name", title: text }, text);
  return { title: name, value: (row) => row.item[name], show, isText: true, kind: "item" };
}

const ONLY_ITEM = { title: "Item", value: () => "All sales", isText: true };
const FLAGS = {
  title: "Flags",
  value: (row) => row.flags.length,
  show: (_, row) => flagBadges(row.flags),
  kind: "flags",
};

/** `detail(place)` gives a row's charts and figures. */
export function browser({ rows, columns, kinds, detail }, itemNames) {
  const items = itemNames.length > 0 ? itemNames.map(itemColumn) : [ONLY_ITEM];
  const selection = new Selection(rows, items);
  const flags = rows.some((row) => row.flags.length > 0) ? [FLAGS] : [];
  const table = pagedTable(rows, [...items, ...columns.filter(Boolean), ...flags], selection, choose);
  const title = h("div");
  const content = h("div", { class: "stack" });
  const tools = h(
    "div",
    { class: "actions" },
    iconButton("up", "Previous row", () => table.step(-1)),
    iconButton("down", "Next row", () => table.step(1)),
    iconButton("close", "Close", () => dialog.close(), { class: "button quiet square closer" }),
  );
  const panel = h("div", { class: "stack" }, h("div", { class: "detail-head" }, title, tools), content);
  const aside = h("aside", { class: "card detail", "aria-label": "Details" }, panel);
  const dialog = h("dialog", {
    class: "sheet",
    "aria-label": "Details",
    onclose,
    onclick: (event) => event.target === dialog && dialog.close(),
  });

  function onclose() {
    aside.append(panel);
    table.focus();
  }

  function choose(place, isAsked) {
    panel.hidden = place === undefined;
    if (panel.hidden) return;
    const { item, flags } = rows[place];
    const last = itemNames.at(-1);

    // A bare number says little without its column's name.
    const named = (name) => (/^\d+$/.test(item[name]) ? `${capital(name)} ${item[name]}` : item[name]);
    const heading = last === undefined ? "All sales" : named(last);
    fill(title, h("h2", null, heading), h("p", { class: "muted" }, itemNames.slice(0, -1).map(named).join(" · ")));
    const [lead, ...rest] = detail(place);
    fill(content, lead, flagNotes(flags), rest);
    if (isAsked && aside.offsetParent === null) {
      dialog.append(panel);
      dialog.showModal();
    } else if (isAsked) {
      content.querySelector(".chart")?.scrollIntoView({ block: "nearest", behavior: "smooth" });
    }
  }

  table.refresh();
  const list = h(
    "section",
    { class: "card listing", "aria-label": "List" },
    filterBar(rows, kinds, selection, table.refresh),
    table.element,
  );
  return h("div", { class: "browser" }, list, aside, dialog);
}
