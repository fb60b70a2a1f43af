// The service's refusals as errors. Where its message is for a program's author, this has one for the user.

import { session } from "../session.js";
import { count, moment } from "../ui/words.js";

/** @import { Failure } from "../../api.js" */
/** @typedef {Pick<Failure, "error" | "message"> & Partial<Failure>} Answer */

export const NO_FUNDS = "This account has too little ether to pay the fee, so nothing was done.";

const ISO_TIME = /\d{4}-\d\d-\d\dT[\d:]+Z/g;
const OWN_FAULT = "The service has failed. Whoever runs it can see why in its output.";
const WRONG_ADDRESS = "The service does not answer at this address. Open the link that it printed when it started.";

/** @type {Record<string, string | ((answer: Answer) => string) | undefined>} */
const WORDS = {
  "no-token":
    "You are not signed in, or the service has a new token since it restarted. Sign in with the link that it printed.",
  "read-only": "Your token lets you look, and sign with a wallet of your own, but the service signs nothing for it.",
  "unknown-sender": "The service cannot sign as this account for you. Act as another, or connect a wallet.",
  "not-operator": "Only whoever runs the service may do that.",
  "not-governor": "Only a governor of this model may do that.",
  "moved-on": "This has changed since you opened it, so nothing was done. Look at it again.",
  overtaken: "Something else changed this first, so the transaction failed. It cost a fee, and changed nothing.",
  "other-host": WRONG_ADDRESS,
  "other-origin": WRONG_ADDRESS,
  "too-large": "That is too large: the service takes at most 8 MiB at once.",
  "too-slow": "The connection was too slow, so nothing was done. Try again.",
  stopping: "The service is stopping. Try again once it is back.",
  "not-found": ({ message }) => session.withNames(message).replace(/(root )?IFlow/, "model"),
  storage: OWN_FAULT,
  internal: OWN_FAULT,
  "node-failed": ({ message }) =>
    /insufficient funds|exceeds (the )?balance/i.test(message)
      ? NO_FUNDS
      : "The Ethereum node did not answer, or would not take this, so it was not carried out. Try again in a while.",
  inconsistent: ({ impact }) =>
    `This is not shown to be safe for all of the ${count(impact?.running ?? 0, "running case")}, so nothing was done.`,
};

export class Refusal extends Error {
  /** @param {Answer} answer */
  constructor(answer) {
    const words = WORDS[answer.error] ?? session.withNames(answer.message).replace(ISO_TIME, moment);
    super(typeof words === "string" ? words : words(answer));
    this.answer = answer;
  }
}

/**
 * @param {unknown} error
 * @param {string[]} codes
 * @returns {error is Refusal}
 */
export function isRefusal(error, ...codes) {
  return error instanceof Refusal && codes.includes(error.answer.error);
}
