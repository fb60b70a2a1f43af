// Requests to the service, and its refusals as errors.

import { session } from "../session.js";

/** @import { Impact, Problem, Split } from "../../api.js" */

/**
 * @template T
 * @typedef {{ items: T[], total: number, offset: number }} Page
 */

export class Refusal extends Error {
  /** @param {{ error: string, message: string, problems?: Problem[], split?: Split, impact?: Impact }} answer */
  constructor(answer) {
    super(answer.message);
    this.answer = answer;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
function ask(path, options = {}) {
  // Behind a reverse proxy, reads need the token too.
  return fetch(path, { ...options, headers: { ...options.headers, Authorization: `Bearer ${session.token}` } });
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function request(path, options) {
  const response = await ask(path, options).catch((cause) => {
    throw new Error("the service does not answer; is `instar serve` still running?", { cause });
  });
  if (response.ok) return response.headers.get("Content-Type")?.includes("json") ? response.json() : response.text();
  if (response.status === 401) session.forgetToken();
  const fallback = { error: "unreadable", message: `the service answered with status ${response.status}` };
  throw new Refusal(await response.json().catch(() => fallback));
}

/**
 * @param {string} path
 * @param {Record<string, string | number | undefined>} [query]
 */
export function read(path, query = {}) {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return request(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path);
}

/**
 * The data of each server-sent event, and first `undefined` once the stream is open. `EventSource` can send no token.
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<string | undefined>}
 */
export async function* stream(path, signal) {
  const { ok, body } = await ask(path, { signal });
  if (!ok || !body) return;
  yield undefined;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    yield* lines.filter((line) => line.startsWith("data:")).map((line) => line.slice("data:".length));
  }
}

/**
 * Every item of a list that is expected to be short.
 * @param {string} path
 */
export async function readAll(path) {
  const items = [];
  for (;;) {
    const page = await read(path, { offset: items.length, limit: 1000 });
    items.push(...page.items);
    if (page.items.length === 0 || items.length >= page.total) return items;
  }
}

/**
 * @param {"POST" | "PATCH"} method
 * @param {string} path
 * @param {object} body
 */
export function submit(method, path, body) {
  return request(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

/**
 * A request that the chosen account signs.
 * @param {"POST" | "PATCH"} method
 * @param {string} path
 * @param {object} [body]
 */
export function transact(method, path, body = {}) {
  return submit(method, path, { ...body, sender: session.actor || undefined });
}
