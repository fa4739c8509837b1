// Shows the view that the address names: #orders, #prices or #what-if, and after a slash a job or a problem.

import { loadSpec } from "./core/api.js";
import { fill, h } from "./core/dom.js";
import { askForKey, hasKey, keyButton } from "./core/key.js";
import { failure, spinner } from "./core/notices.js";
import { themeButton } from "./core/theme.js";
import { planner } from "./lists/planner.js";
import { ORDERS } from "./orders/list.js";
import { PRICES } from "./prices/list.js";
import { whatIf } from "./what-if/view.js";

const main = document.getElementById("main");
const tools = document.getElementById("tools");

function route(views) {
  const [wanted, detail = ""] = location.hash.slice(1).split("/");
  const name = views.has(wanted) ? wanted : "orders";
  for (const other of views.keys()) {
    document.getElementById(`to-${other}`).ariaCurrent = other === name ? "page" : null;
  }
  const link = document.getElementById(`to-${name}`);
  const view = views.get(name);
  link.href = detail ? `#${name}/${detail}` : `#${name}`;
  document.title = `${link.textContent} · Fractile`;
  if (main.firstChild !== view.element) fill(main, view.element);
  view.open(detail);
}

/** A view's tab leads back to where the view was left. */
function placeKeeper(name, current) {
  return (detail) => {
    const hash = detail ? `#${name}/${detail}` : `#${name}`;
    document.getElementById(`to-${name}`).href = hash;
    if (current() && location.hash !== hash) history.pushState(null, "", hash);
  };
}

async function start() {
  fill(main, h("div", { class: "waiting" }, spinner("Loading")));
  let spec;
  try {
    spec = await loadSpec();
  } catch (error) {
    fill(main, failure(error, start));
    return;
  }
  if (spec.needsKey) {
    tools.append(keyButton());
    if (!hasKey()) askForKey();
  }
  const views = new Map();
  const keeper = (name) => placeKeeper(name, () => views.get(name).element.isConnected);
  views.set("orders", planner(ORDERS, keeper("orders")));
  views.set("prices", planner(PRICES, keeper("prices")));
  views.set("what-if", whatIf(spec, keeper("what-if")));
  addEventListener("hashchange", () => route(views));
  route(views);
}

// A file that misses its target must not replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
}
tools.append(themeButton());
start();
