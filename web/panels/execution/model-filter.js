// Narrowing a list that spans all models down to one.

import { abbreviate } from "../ui/words.js";
import { choiceFilter, chosen } from "./filters.js";

/** @import { Deployment } from "../../api.js" */

/**
 * The name of each model by its address. Where two share a name, the address goes with it.
 * @param {Deployment[]} models
 */
export function modelNames(models) {
  const isShared = (/** @type {string} */ name) => models.filter((each) => each.name === name).length > 1;
  return Object.fromEntries(
    models.map(({ iFlow, name }) => [iFlow, isShared(name) ? `${name} · ${abbreviate(iFlow)}` : name]),
  );
}

/**
 * The model that is chosen, or the only one.
 * @param {Deployment[]} models
 */
export function modelInView(models) {
  return chosen().model ?? (models.length === 1 ? models[0].iFlow : undefined);
}

/**
 * @param {Record<string, string>} names
 * @param {import("../route.js").Parameters} [resets]
 */
export function modelFilter(names, resets) {
  const options = Object.entries(names);
  return options.length > 1 && choiceFilter("Model", "model", [["", "All"], ...options], resets);
}
