// Buttons that save a list or one of its documents, with the buyer's changes in it.

import * as api from "../core/api.js";
import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { failure } from "../core/notices.js";
import { saveFile } from "../core/saving.js";
import { lasting } from "../core/storage.js";

/** `query` picks the document. `name` is for the file, where the server gives none of its own. */
export function downloadButton({ job, edits, messages }, label, query, { kind = "", name, ...more } = {}) {
  const idle = () => [icon("download"), label];
  const element = button(idle(), download, kind, more);
  async function download() {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true";
    fill(element, h("span", { class: "spinner" }), label);
    fill(messages);
    try {
      const buyer = query.document ? lasting.get("buyer") : undefined;
      const file = await api.resultFile(job.id, { format: "xlsx", buyer, ...query }, edits.sent);
      saveFile(name ? new File([file], name) : file);
    } catch (error) {
      fill(messages, failure(error));
      messages.scrollIntoView({ block: "nearest" });
    }
    element.ariaDisabled = null;
    fill(element, idle());
  }
  return element;
}
