// One request to the service.

import { session } from "../session.js";
import { Refusal } from "./refusal.js";

/** The service gave no answer, or none that says what came of the request. */
export class NoAnswer extends Error {
  /** @param {unknown} [cause] */
  constructor(cause) {
    super("The service does not answer. Check your connection, and that it is still running.", { cause });
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export function call(path, options = {}) {
  // Behind a reverse proxy, reads need the token too.
  return fetch(path, { ...options, headers: { ...options.headers, Authorization: `Bearer ${session.token}` } });
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  let response, answer;
  try {
    response = await call(path, options);
    answer = await (response.headers.get("Content-Type")?.includes("json") ? response.json() : response.text());
  } catch (cause) {
    throw new NoAnswer(cause);
  }
  if (response.ok) return answer;
  if (response.status === 401) session.refuseToken();
  if (response.status === 413) throw new Refusal({ error: "too-large", message: "" });
  // All that a read asks for comes from the page's address, or from the service itself.
  if (response.status === 400 && !options) throw new Error("This link is incomplete or mistyped.");
  // A proxy's own page says nothing of what the service did. A `Location` is that of a write still in flight.
  if (!answer?.error || response.headers.has("Location")) throw new NoAnswer();
  throw new Refusal(answer);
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
 * Asks until there is an answer, for what must not be given up half way.
 * @template T
 * @param {() => Promise<T | null | undefined | false>} ask
 */
export async function until(ask) {
  for (;;) {
    const answer = await ask().catch(() => undefined);
    if (answer) return answer;
    await pause();
  }
}

export function pause() {
  return new Promise((resolve) => setTimeout(resolve, 400));
}
