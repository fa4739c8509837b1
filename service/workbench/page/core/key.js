// The API key: asked for in a dialog, checked at once, and kept only for as long as the tab.

import { ROOT } from "./address.js";
import { button, field, iconButton } from "./controls.js";
import { h } from "./dom.js";
import { showFault } from "./faults.js";
import { thisTab } from "./storage.js";

let key = thisTab.get("key") ?? "";
let asking = null;

export const hasKey = () => key !== "";

export const keyButton = () => iconButton("key", "Change the API key", () => askForKey());

/** A header holds bytes, and the server compares those of UTF-8. */
export function keyHeaders(sent = key) {
  return sent ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(sent))}` } : {};
}

/** Resolves to whether a key was accepted. All the requests that are refused meanwhile share one dialog. */
export function askForKey() {
  asking ??= new Promise(showDialog).finally(() => {
    asking = null;
  });
  return asking;
}

async function refusalOf(typed) {
  if (!typed) return "Enter the key.";
  try {
    const reply = await fetch(`${ROOT}v1/problems`, { headers: keyHeaders(typed) });
    if (reply.status === 401) return "The server does not know this key. Check it and try again.";
    return reply.ok ? null : "The server could not check the key. Try again.";
  } catch {
    return "The server cannot be reached. Try again.";
  }
}

function showDialog(resolve) {
  const input = h("input", { type: "password", autocomplete: "off", autofocus: true });
  const keyField = field({ label: "API key", path: "key" }, input);
  async function submit(event) {
    event.preventDefault();
    const typed = input.value.trim();
    const refusal = await refusalOf(typed);
    showFault(keyField, refusal);
    if (refusal) return input.select();
    key = typed;
    thisTab.set("key", key);
    dialog.close("accepted");
  }
  const form = h(
    "form",
    { class: "stack", onsubmit: submit },
    h("h2", { id: "key-title" }, "This server needs a key"),
    h(
      "p",
      { class: "muted" },
      "Whoever runs Fractile for you can give you one. It is forgotten when you close this tab.",
    ),
    keyField,
    h(
      "div",
      { class: "actions" },
      button("Not now", () => dialog.close()),
      h("button", { class: "button primary" }, "Continue"),
    ),
  );
  const dialog = h("dialog", { class: "key-dialog", "aria-labelledby": "key-title" }, form);
  dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "accepted");
  });
  document.body.append(dialog);
  dialog.showModal();
}
