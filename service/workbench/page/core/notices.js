// Warnings, errors and signs of waiting.

import { button } from "./controls.js";
import { h } from "./dom.js";
import { sentence } from "./format.js";
import { icon } from "./icons.js";

/** `kind` is "warning" or "error", and then perhaps a class of the caller's own. */
export const notice = (kind, ...content) =>
  h(
    "div",
    { class: `notice ${kind}`, role: kind === "error" && "alert" },
    icon(kind.split(" ")[0]),
    h("div", null, content),
  );

export const failure = (error, retry) =>
  notice("error", h("p", null, sentence(error.message)), retry && button("Try again", retry, "small"));

export const warningList = (messages) =>
  messages.length > 0 &&
  notice(
    "warning",
    h(
      "ul",
      null,
      messages.map((message) => h("li", null, message)),
    ),
  );

export const spinner = (text) => h("p", { class: "busy", role: "status" }, h("span", { class: "spinner" }), text);
