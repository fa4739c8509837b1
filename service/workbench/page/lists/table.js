// A page of a list. Only that page is ever in the document, so a long list is as quick as a short one.

import { iconButton } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../core/icons.js";

const PAGE = 25;

/**
 * A column has a `title`, a `value` to sort by, and perhaps `show`, `isText` and a `kind` for its style.
 * `onChoose` gets a row's place, and whether the user asked to see it.
 */
export function pagedTable(rows, columns, selection, onChoose) {
  const classOf = (column) => `${column.isText ? "text" : "number"} ${column.kind ?? ""}`;
  const heads = columns.map((column) =>
    h(
      "th",
      { scope: "col", class: classOf(column) },
      h("button", { type: "button", title: column.help, onclick: () => sort(column) }, column.title, icon("down")),
    ),
  );
  const body = h("tbody", { onkeydown });
  const extent = h("span", { role: "status" });
  const back = iconButton("left", "Previous page", () => first > 0 && moveTo(first - PAGE));
  const forward = iconButton("right", "Next page", () => first + PAGE < places.length && moveTo(first + PAGE));
  const empty = h("p", { class: "empty" }, "No item matches. Try fewer words, or show all.");
  let places = [];
  let first = -1;
  let current = 0;

  function line(place, offset) {
    const row = rows[place];
    const cell = (column) =>
      h("td", { class: classOf(column) }, column.show ? column.show(column.value(row), row) : column.value(row));
    const at = first + offset;
    return h("tr", { class: row.flags.length > 0 && "flagged", onclick: () => moveTo(at, true) }, columns.map(cell));
  }

  function moveTo(wanted, isAsked = false) {
    current = Math.max(0, Math.min(wanted, places.length - 1));
    if (first !== current - (current % PAGE)) {
      first = current - (current % PAGE);
      fill(body, places.slice(first, first + PAGE).map(line));
    }
    for (const [offset, each] of [...body.rows].entries()) {
      each.tabIndex = first + offset === current ? 0 : -1;
      each.ariaSelected = String(first + offset === current);
    }
    const last = Math.min(first + PAGE, places.length);
    extent.textContent = places.length ? `${count(first + 1)}–${count(last)} of ${count(places.length)}` : "No rows";
    back.ariaDisabled = String(first === 0);
    forward.ariaDisabled = String(last === places.length);
    empty.hidden = places.length > 0;
    onChoose(places[current], isAsked);
  }

  function onkeydown(event) {
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: PAGE,
      PageUp: -PAGE,
      Home: -Infinity,
      End: Infinity,
      Enter: 0,
      " ": 0,
    };
    if (!(event.key in steps)) return;
    event.preventDefault();
    moveTo(current + steps[event.key], steps[event.key] === 0);
    if (steps[event.key] !== 0) focus();
  }

  function sort(column) {
    selection.sortBy(column);
    for (const [place, head] of heads.entries()) {
      head.ariaSort = columns[place] !== column ? null : selection.isDescending ? "descending" : "ascending";
    }
    refresh();
  }

  function refresh() {
    places = selection.places();
    first = -1;
    moveTo(0);
  }

  const focus = () => body.rows[current - first]?.focus();

  const table = h(
    "table",
    { class: "list", role: "grid", "aria-label": "The list. The arrow keys move between rows, and Enter opens one." },
    h("thead", null, h("tr", null, heads)),
    body,
  );
  const element = [h("div", { class: "scroller" }, table), empty, h("div", { class: "pager" }, extent, back, forward)];
  return { element, refresh, focus, step: (by) => moveTo(current + by) };
}
