// A request as code that runs as it is. The key is left to an environment variable, so that it is never copied.

import { ROOT } from "../core/address.js";

const WIDTH = 88;
const PYTHON_WORDS = new Map([
  [true, "True"],
  [false, "False"],
  [null, "None"],
]);

/** On one line where that fits. `atom` writes a single value. */
function written(value, atom, step, indent = "") {
  if (typeof value !== "object" || value === null) return atom(value);
  const inner = indent + step;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const parts = Array.isArray(value)
    ? value.map((each) => written(each, atom, step, inner))
    : Object.entries(value).map(([name, each]) => `${atom(name)}: ${written(each, atom, step, inner)}`);
  const line = `${open}${parts.join(", ")}${close}`;
  if (indent && inner.length + line.length <= WIDTH && !line.includes("\n")) return line;
  return `${open}\n${parts.map((part) => inner + part).join(",\n")}\n${indent}${close}`;
}

// Nothing is special inside single quotes but the quote itself.
const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function curl(problem, request, needsKey) {
  const lines = [
    `curl ${forShell(`${ROOT}v1/solve/${problem}`)}`,
    needsKey && '-H "Authorization: Bearer $FRACTILE_API_KEY"',
    "-H 'Content-Type: application/json'",
    `-d ${forShell(written(request, JSON.stringify, "  "))}`,
  ];
  return lines.filter(Boolean).join(" \\\n  ");
}

// JSON's escapes all mean the same in Python.
const pythonAtom = (value) => PYTHON_WORDS.get(value) ?? JSON.stringify(value);

const python = (problem, request, needsKey) => `from fractile import Client

request = ${written(request, pythonAtom, "    ")}

${needsKey ? "# The client reads the key from FRACTILE_API_KEY.\n" : ""}with Client(${pythonAtom(ROOT.slice(0, -1))}) as fractile:
    print(fractile.solve(${pythonAtom(problem)}, request))`;

export const SNIPPETS = new Map([
  ["curl", curl],
  ["Python", python],
]);
