// Taking a file by a drop, or through the system's own chooser.

import { button } from "../core/controls.js";
import { h } from "../core/dom.js";

const ENDINGS = ".csv,.tsv,.txt,.gz,.xlsx,.xlsm,.xlsb,.xls,.ods,.parquet";

export function fileButton(content, onFile, kind, more) {
  function onchange() {
    const [file] = input.files;
    // Otherwise the same file, once mended, could not be chosen again.
    input.value = "";
    if (file) onFile(file);
  }
  const input = h("input", { type: "file", accept: ENDINGS, hidden: true, onchange });
  return [button(content, () => input.click(), kind, more), input];
}

export function takesDrops(element, onFile) {
  element.addEventListener("dragover", (event) => {
    element.classList.toggle("is-target", event.dataTransfer.types.includes("Files"));
  });
  element.addEventListener("dragleave", () => element.classList.remove("is-target"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("is-target");
    const [file] = event.dataTransfer.files;
    if (file) onFile(file);
  });
  return element;
}
