// The set-ups that this browser remembers, the latest used first, and their files.

import { saveFile } from "../core/saving.js";
import { lasting } from "../core/storage.js";
import { draftOf } from "./conversion.js";

const PROBLEMS = ["replenishment", "repricing"];
const LARGEST_FILE = 5e6;
export const LONGEST_NAME = 80;

export const setups = (problem) => (lasting.get("setups") ?? []).filter((each) => !problem || each.problem === problem);

export const setupNamed = (problem, name) => setups(problem).find((each) => each.name === name);

const without = ({ problem, name }) => setups().filter((each) => each.problem !== problem || each.name !== name);

/** Returns whether the browser kept it. */
export const keepSetup = (setup) => lasting.set("setups", [setup, ...without(setup)]);

export const forgetSetup = (setup) => lasting.set("setups", without(setup));

export function saveSetupFile(setup) {
  const name = `${setup.name.replaceAll(/[^\p{L}\p{N}]+/gu, "-").replaceAll(/^-|-$/g, "") || "setup"}.json`;
  saveFile(new File([`${JSON.stringify(setup, null, 2)}\n`], name, { type: "application/json" }));
}

export const isSetupFile = (file) => /\.json$/i.test(file.name);

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const isNames = (value) => Array.isArray(value) && value.every((name) => typeof name === "string");

/** The set-up in a file. Throws an error that says what is wrong with it. */
export async function readSetupFile(list, file) {
  const refuse = (why) => {
    throw new Error(`${file.name} ${why}`);
  };
  const found =
    file.size < LARGEST_FILE &&
    (await file
      .text()
      .then(JSON.parse)
      .catch(() => null));
  if (!found?.fractile_setup) refuse("is not a set-up. Choose a file that was saved from this page");
  if (found.fractile_setup !== 1) refuse("was saved by a newer release of Fractile");
  if (!PROBLEMS.includes(found.problem)) refuse("does not say whether it is for orders or for prices");
  if (found.problem !== list.problem) refuse(`is not for ${list.tab}. Open it under the other tab`);
  const name =
    String(found.name ?? "")
      .trim()
      .slice(0, LONGEST_NAME) || file.name.replace(/\.json$/i, "");
  const setup = {
    history_headings: [],
    options: {},
    reading: {},
    file_headings: {},
    expected_files: [],
    ...found,
    name,
  };
  try {
    const lists = [setup.history_headings, setup.expected_files, ...Object.values(setup.file_headings)];
    const { typed } = draftOf(list, setup, {});
    const objects = [setup.options, setup.reading, ...Object.values(typed).flat()];
    if (lists.every(isNames) && objects.every(isObject)) return setup;
  } catch {}
  return refuse("is damaged. Save the set-up again");
}
