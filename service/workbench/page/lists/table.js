// A page of a list. Only that page is ever in the document, so a long list is as quick as a short one.

import { iconButton } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../core/icons.js";
import { editor } from "./editor.js";

const PAGE = 25;
const MOVES = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE, PageUp: -PAGE, Home: -Infinity, End: Infinity };
const HELP =
  "The list. The arrow keys move between rows, and Enter opens one. Type a number to change it, or + and − to step.";

/**
 * A column has a `title`, a `value` to sort by, and perhaps `show`, `isText` and a `kind` for its style. That of the
 * kind "decided" can be edited. `onChoose` gets a row, and whether the user asked to see it.
 */
export function pagedTable(plan, rows, columns, selection, onChoose) {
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
  let lines = [];
  let first = -1;
  let current = 0;

  function line(place, offset) {
    const row = rows[place];
    const at = first + offset;
    const box = editor(plan, () => row, { tabindex: -1 });
    box.input.addEventListener("focus", () => at !== current && moveTo(at));
    const cell = (column) =>
      h("td", { class: classOf(column) }, column.show ? column.show(column.value(row), row) : column.value(row));
    const cells = columns.map((column) =>
      column.kind === "decided" ? h("td", { class: classOf(column) }, box.input) : cell(column),
    );
    const element = h("tr", { onclick: (event) => event.target !== box.input && moveTo(at, true) }, cells);
    // A cell that is unchanged stays, or the click that ended an edit would be lost with it.
    function update() {
      box.update();
      for (const [index, column] of columns.entries()) {
        const fresh = column.kind !== "decided" && cell(column);
        if (fresh && !fresh.isEqualNode(cells[index])) cells[index].replaceChildren(...fresh.childNodes);
      }
    }
    box.update();
    return { element, row, box, update };
  }

  function moveTo(wanted, isAsked = false) {
    current = Math.max(0, Math.min(wanted, places.length - 1));
    if (first !== current - (current % PAGE)) {
      first = current - (current % PAGE);
      lines = places.slice(first, first + PAGE).map(line);
      fill(
        body,
        lines.map(({ element }) => element),
      );
    }
    for (const [offset, { element }] of lines.entries()) {
      element.tabIndex = first + offset === current ? 0 : -1;
      element.ariaSelected = String(first + offset === current);
    }
    const last = Math.min(first + PAGE, places.length);
    extent.textContent = places.length ? `${count(first + 1)}–${count(last)} of ${count(places.length)}` : "No rows";
    back.ariaDisabled = String(first === 0);
    forward.ariaDisabled = String(last === places.length);
    empty.hidden = places.length > 0;
    onChoose(rows[places[current]], isAsked);
  }

  function moveBy(step) {
    moveTo(current + step);
    focus();
  }

  function whileTyping(key, box) {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[key];
    if (key === "Escape") box.update();
    else if (!step) return false;
    if (!box.commit()) return box.input.reportValidity() || true;
    focus();
    if (step) moveBy(step);
    return true;
  }

  /** Returns whether the key is used up. A digit is not, and so goes on into the box. */
  function onRow(key, { row, box }) {
    if (key in MOVES) moveBy(MOVES[key]);
    else if (key === "Enter" || key === " ") moveTo(current, true);
    else if (key === "+" || key === "=" || key === "-") box.step(key === "-" ? -1 : 1);
    else if (key === "Delete" || key === "Backspace") plan.edits.restore([row]);
    else {
      if (key === "F2" || /^[\d.,]$/.test(key)) box.input.focus();
      return key === "F2";
    }
    return true;
  }

  function onkeydown(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const here = lines[current - first];
    if (event.target === here.box.input ? whileTyping(event.key, here.box) : onRow(event.key, here)) {
      event.preventDefault();
    }
  }

  function sort(column) {
    selection.sortBy(column);
    refresh();
  }

  function refresh() {
    for (const [place, head] of heads.entries()) {
      head.ariaSort = columns[place] !== selection.column ? null : selection.isDescending ? "descending" : "ascending";
    }
    places = selection.places();
    first = -1;
    moveTo(0);
  }

  const focus = () => lines[current - first]?.element.focus();

  const table = h(
    "table",
    { class: "list", role: "grid", "aria-label": HELP },
    h("thead", null, h("tr", null, heads)),
    body,
  );
  const keys = h("span", { class: "keys" }, "Type a number to change a row, or step it with + and −");
  const element = [
    h("div", { class: "scroller" }, table),
    empty,
    h("div", { class: "pager" }, extent, keys, back, forward),
  ];
  const update = () => lines.map((each) => each.update());
  return { element, refresh, update, focus, step: (by) => moveTo(current + by) };
}
