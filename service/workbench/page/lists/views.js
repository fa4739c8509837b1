// The tabs of a finished list. Each view is built when it is first opened, and then keeps its place and its filters.

import { fill, h, newId } from "../core/dom.js";
import { count } from "../core/format.js";
import { thisTab } from "../core/storage.js";

/** A view has a `title`, perhaps a `size`, and `build`, which gives its `element` and perhaps its `update`. */
export function tabbedViews(views, jobId) {
  if (views.length === 1) return views[0].build();
  const built = new Map();
  const panel = h("div", { role: "tabpanel" });
  const tabs = views.map((view) =>
    h(
      "button",
      { type: "button", role: "tab", id: newId(), onclick: () => open(view) },
      view.title,
      view.size !== undefined && [" ", h("b", { class: view.tone }, count(view.size))],
    ),
  );
  let current;

  function open(view) {
    current = view;
    if (!built.has(view)) built.set(view, view.build());
    for (const [at, tab] of tabs.entries()) {
      tab.ariaSelected = String(views[at] === view);
      tab.tabIndex = views[at] === view ? 0 : -1;
    }
    panel.setAttribute("aria-labelledby", tabs[views.indexOf(view)].id);
    fill(panel, built.get(view).element);
    update();
    thisTab.set("view", [jobId, view.title]);
  }

  function onkeydown(event) {
    const at = views.indexOf(current);
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % views.length, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    open(views.at(next));
    tabs.at(next).focus();
  }

  const update = () => built.get(current).update?.();
  const [lastJob, lastTitle] = thisTab.get("view") ?? [];
  open(views.find(({ title }) => lastJob === jobId && title === lastTitle) ?? views[0]);
  const bar = h("div", { class: "tabs", role: "tablist", "aria-label": "Views", onkeydown }, tabs);
  return { element: [bar, panel], update };
}
