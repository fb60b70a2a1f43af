// The chain's time, and countdowns to it.

import * as api from "../api/routes.js";
import { h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { moment } from "../ui/words.js";

/** The service tells whole seconds, and late. A smaller difference than this would only make a countdown stutter. */
const DRIFT_MS = 2500;
const URGENT_S = 60 * 60;
const RELOAD_MS = 10_000;

/** How far the chain is ahead of this machine. */
let ahead = 0;
let reload = 0;

/** In milliseconds since 1970. */
export const chainTime = () => Date.now() + ahead;

/** A part that depends on the time calls this as it loads, and so loads again: no event tells that time has passed. */
export async function setClock() {
  clearTimeout(reload);
  reload = window.setTimeout(refresh, RELOAD_MS);
  const clock = await api.clock();
  const error = Date.parse(clock.time) - chainTime();
  if (Math.abs(error) > DRIFT_MS) ahead += error;
  tick();
  return clock;
}

/**
 * "2 d 3 h", "3 h 5 min", "5 min 20 s".
 * @param {number} seconds
 */
function span(seconds) {
  const amounts = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const parts = ["d", "h", "min", "s"].map((unit, index) => `${amounts[index].toLocaleString("en")} ${unit}`);
  const first = amounts.findIndex((amount) => amount > 0);
  return first < 0 ? "0 s" : parts.slice(first, first + 2).join(" ");
}

/** @param {HTMLTimeElement} element */
function update(element) {
  const left = Math.ceil((Date.parse(element.dateTime) - chainTime()) / 1000);
  // A chain can count to dates that a browser cannot.
  const text = Number.isNaN(left) ? "in the far future" : left > 0 ? `in ${span(left)}` : `${span(-left)} ago`;
  if (element.textContent !== text) element.textContent = text;
  element.classList.toggle("urgent", left < URGENT_S);
  return left;
}

/**
 * "in 2 d 3 h", which goes on counting.
 * @param {string} due
 */
export function countdown(due) {
  const element = h("time", { class: "countdown", datetime: due, title: moment(due) });
  update(element);
  return element;
}

function tick() {
  return [...document.querySelectorAll("time")].filter((element) => element.matches(".countdown")).map(update);
}

// The service may learn a moment later than this page that a timer has fallen due.
setInterval(() => tick().some((left) => left <= 0 && left > -3) && refresh(), 1000);
