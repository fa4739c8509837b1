// Taking files by a drop, or through the system's own chooser.

import { button } from "../core/controls.js";
import { h } from "../core/dom.js";

const ENDINGS = ".csv,.tsv,.txt,.gz,.xlsx,.xlsm,.xlsb,.xls,.ods,.parquet,.json";

export function fileButton(content, onFiles, kind, { multiple, accept = ENDINGS, ...more } = {}) {
  function onchange() {
    const files = [...input.files];
    // Otherwise the same file, once mended, could not be chosen again.
    input.value = "";
    if (files.length > 0) onFiles(files);
  }
  const input = h("input", { type: "file", accept, multiple, hidden: true, onchange });
  return [button(content, () => input.click(), kind, more), input];
}

export function takesDrops(element, onFiles) {
  element.addEventListener("dragover", (event) => {
    element.classList.toggle("is-target", event.dataTransfer.types.includes("Files"));
  });
  element.addEventListener("dragleave", () => element.classList.remove("is-target"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("is-target");
    if (event.dataTransfer.files.length > 0) onFiles([...event.dataTransfer.files]);
  });
  return element;
}
