// A draft as a set-up, and back. A set-up holds a request's own fields, so the command line takes the same file.

import { ColumnUses } from "../lists/column-uses.js";
import { Draft, namesOf, ROWS_OF } from "../lists/draft.js";
import { linesOf, recordsOf, tablesOf, withLines } from "./overrides.js";

const NESTED = ["service", "warehouse"];

const isEmpty = (value) => value === undefined || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
const withoutBlanks = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value)));
const plainCopy = (value) => JSON.parse(JSON.stringify(value));

/** The typed tables of a request. */
export function typedTables(draft) {
  const typed = Object.keys(ROWS_OF).filter((part) => !draft.has(part));
  const tables = Object.fromEntries(typed.map((part) => [part, draft.typed[part]]));
  return withoutBlanks({ ...tables, ...tablesOf(draft.overrides, draft.origin?.plans) });
}

/** Leaves out what is true of this week only: the date to plan from, and the buyer's own quantities. */
export function setupOf(list, draft, settings) {
  const { start: _, ...reading } = draft.readingOptions();
  // A tab comes again with next week's workbook, and a table that is too long to keep comes as a file.
  const kept = Object.keys(ROWS_OF).filter(
    (part) => !draft.has(part) || (draft.files[part].length > 0 && draft.rowsOf(part).length > 0),
  );
  const lasting = draft.overrides.filter(({ isOnce }) => !isOnce);
  const options = {
    ...reading,
    headings: Object.fromEntries(Object.entries(reading.headings).filter(([part]) => !kept.includes(part))),
    // The settings count in periods, which must be as long next time.
    period: reading.period ?? draft.found.period ?? undefined,
    ...settings,
    ...Object.fromEntries(kept.map((part) => [part, draft.rowsOf(part)])),
    ...tablesOf(lasting, draft.origin?.plans),
  };
  const given = list.files.map(({ part }) => part).filter((part) => draft.has(part));
  const headings = Object.fromEntries(given.map((part) => [part, namesOf(draft.columnsOf(part))]));
  return plainCopy({
    fractile_setup: 1,
    name: draft.name,
    problem: list.problem,
    history_headings: namesOf(draft.found.columns),
    options: withoutBlanks(plainCopy(options)),
    reading: Object.fromEntries(Object.entries(draft.reading).filter(([, value]) => value)),
    // The command line ignores these two. By them the page tells the files apart, and misses one that is not there.
    file_headings: { ...draft.origin?.headings, ...headings },
    expected_files: given.filter((part) => !kept.includes(part)),
  });
}

function rulesOf(where) {
  return Object.entries(where).map(([column, rule]) => ({
    column,
    isNegated: rule?.not !== undefined,
    values: [rule?.not ?? rule].flat().map((value) => String(value ?? "")),
  }));
}

function overridesOf(list, { options, history_headings: headings = [] }) {
  const named = options.columns?.item;
  const isField = (name) => list.overrides.some(({ field }) => field === name);
  const isFeature = (name) => options.features?.includes(name);
  return linesOf(options, (name) =>
    named ? [named].flat().includes(name) : headings.includes(name) && !isField(name) && !isFeature(name),
  );
}

/** The same set-up with more overrides, and with none that was for one list only. */
export function withOverrides(list, setup, added = []) {
  const { lines, plans } = overridesOf(list, setup);
  const lasting = withLines(lines, added).filter(({ isOnce }) => !isOnce);
  return plainCopy({ ...setup, options: { ...setup.options, ...tablesOf(lasting, plans) } });
}

export function draftOf(list, setup, files) {
  const { columns, where = {}, features = [], categories = [], headings = {}, ...rest } = plainCopy(setup.options);
  const { suppliers, components, overrides: _a, future: _b, start: _c, charts: _d, ...settings } = rest;
  const { lines, plans } = overridesOf(list, setup);
  const draft = new Draft(files);
  draft.uses = new ColumnUses(columns ?? {});
  for (const name of features) draft.uses.set(name, "features");
  for (const name of categories) {
    if (setup.history_headings?.includes(name)) draft.uses.set(name, "categories");
    else draft.itemCategories.add(name);
  }
  for (const [part, uses] of Object.entries(headings)) draft.headings[part] = new Map(Object.entries(uses));
  const paths = Object.entries(settings).flatMap(([name, value]) =>
    NESTED.includes(name) && typeof value === "object"
      ? Object.entries(value ?? {}).map(([inner, each]) => [`${name}.${inner}`, each])
      : [[name, value]],
  );
  return Object.assign(draft, {
    reading: { ...setup.reading },
    rules: rulesOf(where),
    values: new Map(paths.filter(([, value]) => value !== null)),
    typed: { suppliers: recordsOf(suppliers), components: recordsOf(components) },
    overrides: lines,
    origin: { plans, paths: paths.map(([path]) => path), parts: setup.expected_files, headings: setup.file_headings },
    name: setup.name ?? null,
  });
}
