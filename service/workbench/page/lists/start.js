// The first screen: a place to drop a file, and the way back to earlier lists.

import { button } from "../core/controls.js";
import { h } from "../core/dom.js";
import { listed, moment } from "../core/format.js";
import { icon } from "../core/icons.js";
import { showKept } from "../setups/kept.js";
import { setups } from "../setups/shelf.js";
import { fileButton, takesDrops } from "./dropping.js";
import { recentJobs } from "./recent.js";

export function startView(list, { onFiles, onSample, redraw }) {
  const names = setups(list.problem).map(({ name }) => `“${name}”`);
  function showWhatIsKept() {
    const load = (files) => [dialog.close(), onFiles(files)];
    const dialog = showKept(fileButton("Open a set-up's file", load, "", { accept: ".json" }), redraw);
  }
  const zone = h(
    "div",
    { class: "drop-zone" },
    h("span", { class: "emblem" }, icon("upload")),
    h("h2", null, "Drop your sales export here"),
    h(
      "p",
      { class: "muted" },
      "CSV, Excel, ODS or Parquet, just as it comes from your till or web shop. It may be in several files.",
    ),
    h(
      "div",
      { class: "actions" },
      fileButton("Choose a file", onFiles, "primary", { multiple: true }),
      button("Try sample data", onSample),
    ),
    names.length > 0 &&
      h(
        "p",
        { class: "ready" },
        icon("bookmark"),
        h(
          "span",
          null,
          `${names.length > 3 ? `${names.length} set-ups are` : `${listed(names)} ${names.length > 1 ? "are" : "is"}`} ready. Drop all the new files at once.`,
        ),
      ),
  );
  const step = ([title, text]) => h("li", null, h("h3", null, title), h("p", null, text));
  const view = h(
    "div",
    { class: "start" },
    h("h1", { tabindex: -1 }, list.question),
    h("p", { class: "lead" }, list.promise),
    h("div", { class: "messages" }),
    zone,
    h("ol", { class: "steps" }, list.steps.map(step)),
    recentLists(list),
    h("p", { class: "footnote" }, button("What this browser keeps", showWhatIsKept, "link")),
  );
  return takesDrops(view, onFiles);
}

function recentLists(list) {
  const jobs = recentJobs(list.problem);
  const entry = ({ id, name, at }) =>
    h(
      "li",
      null,
      h("a", { href: `#${list.tab}/${id}` }, icon("file"), h("span", null, name), h("time", null, moment(at))),
    );
  return (
    jobs.length > 0 && h("section", { class: "recent" }, h("h2", null, "Recent lists"), h("ul", null, jobs.map(entry)))
  );
}
