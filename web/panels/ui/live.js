// Parts of a page that follow the chain.

import { NoAnswer } from "../api/request.js";
import { notice } from "./blocks.js";
import { fill, h } from "./dom.js";
import { messageOf } from "./words.js";

/** @import { Child } from "./dom.js" */

/** The least time between two loads of one part, however busy the chain is. */
const PAUSE_MS = 250;
/** The longest that a pressed pointer holds an update back. */
const PRESS_MS = 600;
const RETRY_MS = 2000;

const updates = new EventTarget();

/** A button that is redrawn while it is pressed loses the click, so updates wait for this. */
let released = Promise.resolve();
addEventListener("pointerdown", () => {
  released = new Promise((resolve) => {
    addEventListener("pointerup", () => setTimeout(resolve), { once: true });
    setTimeout(resolve, PRESS_MS);
  });
});

/** Has every live part load again. */
export function refresh() {
  updates.dispatchEvent(new Event("refresh"));
}

/**
 * An element that shows what `load` gives, again after each `refresh` until `signal` aborts. It is redrawn only when
 * the data differs.
 * @template Data
 * @param {AbortSignal} signal
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => Child} render
 */
export async function live(signal, load, render) {
  const element = h("div", { class: "stack" });
  let shown = "";
  let isLoading = false;
  let isStale = false;
  let retry = 0;

  async function update() {
    try {
      const data = await load();
      await released;
      const text = JSON.stringify(data);
      if (text !== shown) fill(element, render(data));
      shown = text;
    } catch (error) {
      if (error instanceof NoAnswer) {
        clearTimeout(retry);
        retry = window.setTimeout(catchUp, RETRY_MS);
        // The page is told as a whole that the service is gone, and what it last saw is better than nothing.
        if (shown) return;
      }
      fill(element, notice("bad", messageOf(error)));
      shown = "";
    }
  }

  async function catchUp() {
    isStale = true;
    if (isLoading) return;
    isLoading = true;
    while (isStale && !signal.aborted) {
      isStale = false;
      await update();
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
    isLoading = false;
  }

  updates.addEventListener("refresh", catchUp, { signal });
  isLoading = true;
  await update();
  isLoading = false;
  if (isStale) void catchUp();
  return element;
}
