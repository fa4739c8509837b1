// Finds the set-up for some dropped files by their headings, and which file is which.

import * as api from "../core/api.js";
import { namesOf } from "../lists/draft.js";

const HEAD = 65_536;
// More files than this are one history in parts.
const MOST_SORTED = 12;
const NEWLINE = 10;

const keyOf = (headings) => JSON.stringify(headings.map((name) => name.trim().toLowerCase()).sort());

/** The first lines of a text file. Any other kind can only be read whole. */
async function headOf(file) {
  if (file.size <= HEAD || !/\.(csv|tsv|txt)$/i.test(file.name)) return file;
  const bytes = new Uint8Array(await file.slice(0, HEAD).arrayBuffer());
  const end = bytes.lastIndexOf(NEWLINE, -2) + 1;
  // In little-endian UTF-16 a zero belongs to the line's end.
  return end > 0 ? new File([bytes.slice(0, end + (end % 2 === 1 && bytes[end] === 0))], file.name) : file;
}

/** Null if the file cannot be read this way, which the next screen will explain. */
async function headingsOf(problem, file, reading, signal) {
  for (const sent of new Set([await headOf(file), file])) {
    try {
      const found = await api.inspect(problem, { files: { file: [sent] }, options: {}, reading }, signal);
      return keyOf(namesOf(found.columns));
    } catch (error) {
      if (error.code !== "invalid_request") throw error;
    }
  }
  return null;
}

/** The first of `setups` for which one of the files is the sales, and the files by part. With `isChosen`, the first. */
export async function match(setups, files, signal, isChosen = false) {
  const probed = files.length > MOST_SORTED ? files.slice(0, 1) : files;
  const known = new Map();
  for (const setup of setups) {
    const reading = { encoding: setup.reading.encoding, sheet: setup.reading.sheet };
    const way = JSON.stringify(reading);
    if (!known.has(way)) {
      known.set(way, []);
      for (const file of probed) known.get(way).push(await headingsOf(setup.problem, file, reading, signal));
    }
    const keys = known.get(way);
    const sales = keyOf(setup.history_headings);
    if (!isChosen && !keys.includes(sales)) continue;
    const parts = { file: [] };
    for (const [at, file] of files.entries()) {
      const fits = (part) => !parts[part] && keys[at] !== sales && keys[at] === keyOf(setup.file_headings[part]);
      const part = Object.keys(setup.file_headings).find(fits);
      if (part) parts[part] = [file];
      else parts.file.push(file);
    }
    if (parts.file.length > 0) return { setup, parts };
  }
  return { parts: { file: files } };
}
