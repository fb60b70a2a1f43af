// A raw operation changes what runs, and not the file. So each diagram of such a version says what it leaves out.

import * as api from "../api/routes.js";
import { bullets, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { capitalise } from "../ui/words.js";

/** @typedef {{ version: number, operation: string, element?: string | null }} RawEdit */

export const UNDONE = "A change that begins from this file undoes them.";

/**
 * The operations that make a version differ from its file, the oldest first.
 * @param {string} iFlow
 * @param {number} version
 * @returns {Promise<RawEdit[]>}
 */
export async function rawEdits(iFlow, version) {
  if (version === 1) return [];
  const versions = (await api.versions(iFlow)).slice(0, version);
  return versions
    .slice(versions.findLastIndex(({ edited }) => !edited) + 1)
    .flatMap(({ version, origin }) =>
      origin?.operation ? [{ version, operation: origin.operation, element: origin.element }] : [],
    );
}

/**
 * @param {RawEdit[]} edits
 * @param {string} [consequence]
 */
export function rawEditsNotice(edits, consequence = "") {
  const list = bullets(edits.map(({ version, operation }) => `${capitalise(operation)} (version ${version})`));
  const text = h(
    "p",
    {},
    h("strong", {}, "The diagram is out of date. "),
    "It lacks these raw operations. ",
    consequence,
  );
  return list && notice("warn", text, list);
}

/** @param {RawEdit[]} edits */
export function rawEditMarks(edits) {
  const ids = new Set(edits.flatMap(({ element }) => element ?? []));
  return [...ids].map((id) => ({ id, class: "changed", badge: "edited" }));
}

/**
 * The notice for whoever edits the file of a deployed model.
 * @param {string} iFlow
 * @param {string | undefined} file Its hash. The default is that of the last version.
 */
export async function rawEditsOfFile(iFlow, file) {
  const { version, modelHash } = await api.flowNode(iFlow);
  return ((file ?? modelHash) === modelHash && rawEditsNotice(await rawEdits(iFlow, version), UNDONE)) || null;
}
