// Finds the set-up for some dropped files by their headings, and which file is which.

import * as api from "../core/api.js";
import { namesOf } from "../lists/draft.js";

const HEAD = 65_536;
// More files than this are one history in parts.
const MOST_SORTED = 12;
const NEWLINE = 10;

// A file that has gained or lost a column is still the same kind of file.
const ALIKE = 0.6;

/** From 0 to 1, which is the same headings in any order and case. */
function likeness(...lists) {
  const [one, other] = lists.map((names) => new Set(names.map((name) => name.trim().toLowerCase())));
  const shared = [...one].filter((name) => other.has(name)).length;
  return shared && shared / (one.size + other.size - shared);
}

/** The first lines of a text file. Any other kind can only be read whole. */
async function headOf(file) {
  if (file.size <= HEAD || !/\.(csv|tsv|txt)$/i.test(file.name)) return file;
  const bytes = new Uint8Array(await file.slice(0, HEAD).arrayBuffer());
  const end = bytes.lastIndexOf(NEWLINE, -2) + 1;
  // In little-endian UTF-16 a zero belongs to the line's end.
  return end > 0 ? new File([bytes.slice(0, end + (end % 2 === 1 && bytes[end] === 0))], file.name) : file;
}

/** None if the file cannot be read this way, which the next screen will explain. */
async function headingsOf(problem, file, reading, signal) {
  for (const sent of new Set([await headOf(file), file])) {
    try {
      const found = await api.inspect(problem, { files: { file: [sent] }, options: {}, reading }, signal);
      return namesOf(found.columns);
    } catch (error) {
      if (error.code !== "invalid_request") throw error;
    }
  }
  return [];
}

/** Each file goes to the part whose headings are most like its own. `strangers` are like none. */
function sortFiles(setup, files, headings) {
  const kinds = Object.entries({ file: setup.history_headings, ...setup.file_headings });
  const [parts, strangers] = [{ file: [] }, []];
  for (const [at, file] of files.entries()) {
    // One that was not read, or could not be, is left to the next screen.
    const scores = kinds.map(([, names]) => (headings[at]?.length > 0 ? likeness(headings[at], names) : 1));
    const best = Math.max(...scores);
    const [part] = kinds[scores.indexOf(best)];
    if (best < ALIKE || (part !== "file" && parts[part])) strangers.push(file);
    else parts[part] = [...(parts[part] ?? []), file];
  }
  if (parts.file.length === 0) parts.file = strangers.splice(0);
  return { parts, strangers };
}

/** The first of `setups` whose sales have the headings of one of the files, or with `isChosen` simply the first. */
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
    if (!isChosen && !known.get(way).some((names) => likeness(names, setup.history_headings) === 1)) continue;
    const sorted = sortFiles(setup, files, known.get(way));
    if (sorted.parts.file.length > 0) return { setup, ...sorted };
  }
  return { parts: { file: files }, strangers: [] };
}
