// The writes that are under way. None of them can be called back, so the user is always shown that there is one.

/** @typedef {{ text: string }} Progress */

/** @type {Set<Progress>} Oldest first. */
export const underWay = new Set();

/** Sends `change` when one begins, has news, or ends. */
export const progress = new EventTarget();

/**
 * @template T
 * @param {string} text What to show at first.
 * @param {(say: (text: string) => void) => Promise<T>} work
 */
export async function track(text, work) {
  const own = { text };
  const say = (/** @type {string} */ news) => {
    own.text = news;
    progress.dispatchEvent(new Event("change"));
  };
  underWay.add(own);
  say(text);
  try {
    return await work(say);
  } finally {
    underWay.delete(own);
    say("");
  }
}

addEventListener("beforeunload", (event) => underWay.size > 0 && event.preventDefault());
