// Reads the service's JSON schemas: what shapes a field may take, which one a value has, and what a new one starts as.

import { labelOf } from "./labels.js";

export function schemaReader(schemas) {
  const resolve = (schema) =>
    schema.$ref ? { ...schemas[schema.$ref.split("/").at(-1)], ...schema, $ref: undefined } : schema;

  /** Every shape but null, with unions inside unions opened. */
  function shapesOf(schema) {
    const own = resolve(schema);
    const members = own.anyOf ?? own.oneOf;
    return members ? members.flatMap(shapesOf) : own.type === "null" ? [] : [own];
  }

  function kindOf(shape) {
    if ("const" in shape) return "constant";
    if (shape.enum) return "choice";
    if (shape.type === "integer") return "number";
    if (shape.type === "object") return shape.properties ? "object" : "map";
    if (shape.type !== "array") return shape.type ?? "string";
    const [first, ...others] = shapesOf(shape.items ?? {});
    if (first.additionalProperties === true) return "table";
    return others.length === 0 && ["number", "string"].includes(kindOf(first)) ? "values" : "list";
  }

  /** A table may be records or columns, and is always edited as records. */
  function choicesOf(schema) {
    const shapes = shapesOf(schema);
    const table = shapes.find((shape) => kindOf(shape) === "table");
    return table ? [table] : shapes;
  }

  /** The field that names a member of a tagged union, and its value. */
  const tagOf = (shape) =>
    Object.entries(shape.properties ?? {})
      .filter(([, field]) => "const" in field)
      .map(([name, field]) => [name, field.const])[0];

  function fits(shape, value) {
    const kind = kindOf(shape);
    if (kind === "constant") return value === shape.const;
    if (kind === "choice") return shape.enum.includes(value);
    if (Array.isArray(value)) return shape.type === "array";
    if (typeof value !== "object") return typeof value === kind;
    const tag = tagOf(shape);
    return shape.type === "object" && (!tag || value[tag[0]] === tag[1]);
  }

  function nameOf(shape) {
    const names = { number: "A number", string: "Text", values: "A list", list: "A list", boolean: "Yes or no" };
    const given = shape.const ?? tagOf(shape)?.[1];
    return given
      ? labelOf(String(given))
      : (names[kindOf(shape)] ?? labelOf(shape.title.replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)));
  }

  /** A value of this shape that keeps what it can of `earlier`. What the user must still fill in is undefined. */
  function startOf(shape, earlier) {
    const kind = kindOf(shape);
    if (kind === "constant") return shape.const;
    if (kind === "choice") return shape.default ?? shape.enum[0];
    if (kind === "number") return [earlier].flat().find(Number.isFinite);
    if (kind === "values") return Number.isFinite(earlier) ? [earlier] : [];
    if (kind !== "object") return { list: [], table: [], map: {}, boolean: false }[kind];
    const start = ([name, field]) => {
      const shapes = choicesOf(field);
      const kept = earlier?.[name];
      if (kept !== undefined && kept !== null && shapes.some((each) => fits(each, kept))) return [name, kept];
      return [name, shape.required?.includes(name) || "const" in field ? startOf(shapes[0]) : undefined];
    };
    return Object.fromEntries(Object.entries(shape.properties).map(start));
  }

  return { resolve, choicesOf, kindOf, tagOf, fits, nameOf, startOf };
}

/** A description without its markup, and with fields named as the form names them. */
export const described = (schema) =>
  schema.description
    ?.replace(/`([^`]*)`/g, (_, code) => code.replaceAll("_", " "))
    .replace(/\s+/g, " ")
    .replace(/\bSend\b/g, "Give")
    .replace(/\bsend\b/g, "give");
