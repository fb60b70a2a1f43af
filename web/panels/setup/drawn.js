// What a picture from the service has in it.

/** @typedef {{ name: string, isFlow: boolean }} Drawn */

/** No token is ever on one of these. */
const SCENERY = /^(participant|lane|group|textAnnotation|association|messageFlow|data)/;

/**
 * Its elements and flows, by id.
 * @param {string} picture
 * @returns {Map<string, Drawn>}
 */
export function drawnIn(picture) {
  const groups = new DOMParser().parseFromString(picture, "image/svg+xml").querySelectorAll("g[data-id]");
  const found = new Map();
  for (const group of groups) {
    const [id, kind] = ["data-id", "data-kind"].map((name) => group.getAttribute(name) ?? "");
    const title = group.querySelector("title")?.textContent ?? id;
    const name = title === id ? id : title.slice(0, -` (${id})`.length);
    if (!SCENERY.test(kind)) found.set(id, { name, isFlow: kind === "sequenceFlow" });
  }
  return found;
}

/**
 * Marks for the old picture and for the new one, which tell what is removed, added and changed.
 * @param {string[]} ids All that differs.
 * @param {Record<string, string>} map The new ids of what is mapped.
 * @param {{ before: string, after: string }} pictures
 */
export function differenceMarks(ids, map, { before, after }) {
  /** @type {(mapped: string[], other: Map<string, Drawn>, alone: string) => import("../../picture/picture.js").Mark[]} */
  const marks = (mapped, other, alone) =>
    [...new Set([...ids, ...mapped].map((id) => id.split("#")[0]))].map((id) => ({
      id,
      class: other.has(id) || mapped.includes(id) ? "changed" : alone,
    }));
  return [marks(Object.keys(map), drawnIn(after), "removed"), marks(Object.values(map), drawnIn(before), "added")];
}
