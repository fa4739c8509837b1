// The card that shows the request as code.

import { button, choiceGroup } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { SNIPPETS } from "./snippets.js";

export function codeCard(problem, needsKey) {
  const code = h("pre", { tabindex: 0, role: "group", "aria-label": "Code" });
  const said = h("span", { class: "hint", role: "status" });
  let language = "curl";
  let request = {};

  function render() {
    fill(code, SNIPPETS.get(language)(problem, request, needsKey));
    fill(said);
  }

  async function copy() {
    try {
      await navigator.clipboard.writeText(code.textContent);
      fill(said, "Copied");
    } catch {
      // A page that is served without TLS may not use the clipboard.
      getSelection().selectAllChildren(code);
      fill(said, "Selected: press Ctrl+C or ⌘C");
    }
  }

  function choose(name) {
    language = name;
    render();
  }

  const languages = [...SNIPPETS.keys()].map((name) => [name, name]);
  const element = h(
    "section",
    { class: "card code", "aria-label": "The request as code" },
    h(
      "div",
      { class: "code-head" },
      h("h2", null, "The same from your own code"),
      said,
      choiceGroup({ label: "Language", path: "language" }, languages, (name) => name === language, choose),
      button([icon("copy"), "Copy"], copy, "small"),
    ),
    code,
  );

  function update(next) {
    request = next;
    render();
  }

  return { element, update };
}
