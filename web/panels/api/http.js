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
async function request(path, options) {
  const response = await fetch(path, options).catch((cause) => {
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
  const headers = { Authorization: `Bearer ${session.token}`, "Content-Type": "application/json" };
  return request(path, { method, headers, body: JSON.stringify(body) });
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
