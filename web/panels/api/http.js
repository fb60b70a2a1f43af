// Reads and writes. A write is done once, however often its answer is lost.

import { session } from "../session.js";
import { track } from "../ui/progress.js";
import { isRefusal } from "./refusal.js";
import { NoAnswer, call, pause, read, request } from "./request.js";
import { sign } from "./wallet.js";

export { Refusal } from "./refusal.js";
export { read };

/**
 * @template T
 * @typedef {{ items: T[], total: number, offset: number }} Page
 */

/**
 * The data of each server-sent event, and first `undefined` once the stream is open. `EventSource` can send no token.
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<string | undefined>}
 */
export async function* stream(path, signal) {
  const { ok, body } = await call(path, { signal });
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
 * @param {object} body
 * @param {string} [seen]
 */
function withBody(method, body, seen) {
  const headers = { "Content-Type": "application/json", ...(seen && { "If-Match": seen }) };
  return { method, headers, body: JSON.stringify(body) };
}

/**
 * A request that changes nothing, such as a check.
 * @param {"POST" | "PATCH"} method
 * @param {string} path
 * @param {object} body
 */
export function submit(method, path, body) {
  return request(path, withBody(method, body));
}

/**
 * A request that changes something. It is repeated under one key until the service says what came of it.
 * @param {"POST" | "PATCH"} method
 * @param {string} path
 * @param {object} body
 * @param {string} [seen] The `etag` of what the user saw. If that has changed, it is refused as `moved-on`.
 */
export function write(method, path, body, seen) {
  const options = withBody(method, body, seen);
  // `randomUUID` is missing on a page that is served without TLS.
  const headers = { ...options.headers, "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  return track("Waiting for the chain…", async (say) => {
    for (let isInDoubt = false; ; isInDoubt = true) {
      try {
        return await request(path, { ...options, headers });
      } catch (error) {
        if (error instanceof NoAnswer || isRefusal(error, "stopping")) {
          say("There is no answer yet, so the service is being asked again. Nothing will be done twice.");
        } else if (isInDoubt && isRefusal(error, "no-token")) {
          say("The service has restarted. Sign in again, here or in another tab, to learn what came of this.");
        } else throw error;
        await pause();
      }
    }
  });
}

/**
 * A write that the chosen account signs, be that one of the service or of the browser's wallet.
 * @param {"POST" | "PATCH"} method
 * @param {string} path
 * @param {object} [body]
 * @param {string} [seen] As for `write`.
 * @returns {Promise<any>}
 */
export async function transact(method, path, body = {}, seen = undefined) {
  const signed = { ...body, sender: session.actor || undefined };
  const isDry = "dryRun" in body && body.dryRun;
  if (!session.usesWallet) return isDry ? submit(method, path, signed) : write(method, path, signed, seen);
  const prepare = () => request(`${path}?unsigned=true`, withBody(method, signed, seen));
  return isDry ? prepare() : track("Preparing the transaction…", (say) => sign(prepare, say));
}
