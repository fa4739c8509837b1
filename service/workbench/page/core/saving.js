import { h } from "./dom.js";

// Long enough for any browser to have taken the file.
const KEEP_DOWNLOAD = 60_000;

/** Hands a file to the browser's downloads. A plain link to the server could not carry the key. */
export function saveFile(file) {
  const href = URL.createObjectURL(file);
  h("a", { href, download: file.name }).click();
  setTimeout(URL.revokeObjectURL, KEEP_DOWNLOAD, href);
}
