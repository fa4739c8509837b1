// The public routes. Every failure but an abort is an ApiError.

import { ROOT } from "./address.js";
import { askForKey, keyHeaders } from "./key.js";

// Hanging up ends the solver process at work, and starting another takes longer than most answers do.
const PATIENCE = 2000;

export class ApiError extends Error {
  constructor({ code, detail, errors = [] }) {
    super(detail);
    this.code = code;
    this.errors = errors;
  }
}

const unreachable = () =>
  new ApiError({ code: "connection", detail: "the server cannot be reached: check that it is running" });

/** A browser will not send a file that was saved again after it was chosen, and reports that as a lost connection. */
async function whyNotSent(body) {
  for (const [part, file] of body instanceof FormData ? body : []) {
    try {
      if (file instanceof File) await file.slice(0, 1).arrayBuffer();
    } catch {
      const message = "this file has changed or moved since you chose it: choose it again";
      return new ApiError({ code: "invalid_request", detail: message, errors: [{ field: part, message }] });
    }
  }
  return unreachable();
}

async function refusalIn(reply) {
  const body = await reply.json().catch(() => null);
  if (body?.code) return new ApiError(body);
  // Only a proxy answers in another form.
  if (reply.status === 413) return new ApiError({ code: "too_large", detail: "this is larger than the server takes" });
  return unreachable();
}

async function fileIn(reply) {
  const about = reply.headers.get("Content-Disposition") ?? "";
  const encoded = about.match(/filename\*=UTF-8''([^;]+)/i)?.[1];
  const name = encoded ? decodeURIComponent(encoded) : about.match(/filename="([^"]+)"/)?.[1];
  return new File([await reply.blob()], name ?? "download");
}

async function call(path, { query = {}, json, read = "json", signal, patience = 0, ...options } = {}) {
  const hangUp = new AbortController();
  signal?.addEventListener("abort", () => setTimeout(() => hangUp.abort(), patience));
  const url = new URL(path, ROOT);
  for (const [name, value] of Object.entries(query)) if (value || value === 0) url.searchParams.set(name, value);
  const body = json ? JSON.stringify(json) : options.body;
  const headers = json ? { "Content-Type": "application/json" } : {};
  const send = () =>
    fetch(url, {
      method: body ? "POST" : "GET",
      ...options,
      body,
      signal: hangUp.signal,
      headers: { ...headers, ...keyHeaders() },
    });
  try {
    let reply = await send();
    while (reply.status === 401) {
      if (!(await askForKey())) throw new ApiError({ code: "unauthorized", detail: "this server needs an API key" });
      reply = await send();
    }
    if (!reply.ok) throw await refusalIn(reply);
    const answer = await (read === "file" ? fileIn(reply) : reply[read]());
    signal?.throwIfAborted();
    return answer;
  } catch (error) {
    throw error instanceof ApiError || signal?.aborted ? error : await whyNotSent(body);
  }
}

function formOf(files, options) {
  const form = new FormData();
  form.set("options", JSON.stringify(options));
  for (const [part, list] of Object.entries(files)) for (const file of list) form.append(part, file);
  return form;
}

const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

export async function loadSpec() {
  const { paths, components } = await call("openapi.json");
  const needsKey = paths["/v1/problems"].get.security.every((scheme) => "key" in scheme);
  return { paths, schemas: components.schemas, needsKey };
}

export const sampleFile = async (name) => new File([await call(`app/${name}`, { read: "blob" })], name);

export const inspect = (problem, { files, options, reading }, signal) =>
  call("v1/inspect", { query: { problem, ...reading }, body: formOf(files, options), signal, patience: PATIENCE });

export const submit = (problem, { files, options, reading }, signal) =>
  call(`v1/upload/${problem}`, { query: { job: true, ...reading }, body: formOf(files, options), signal });

export const job = (id, wait, signal) => call(jobPath(id), { query: { wait }, signal });

export const cancel = (id) => call(`${jobPath(id)}/cancel`, { method: "POST" });

export const result = (id, signal) => call(`${jobPath(id)}/result`, { signal });

export const resultFile = (id, query, edits) =>
  call(`${jobPath(id)}/result`, { query, json: edits.length > 0 && { edits }, read: "file" });

export const solve = (problem, json, signal) => call(`v1/solve/${problem}`, { json, signal, patience: PATIENCE });

export const sweep = (json, signal) => call("v1/sweep", { json, signal, patience: PATIENCE });
