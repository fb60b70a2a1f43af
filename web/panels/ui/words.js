// Numbers, addresses and errors as text.

/**
 * "1 case", "1,200 cases".
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * The two ends of an address or a hash.
 * @param {string} hex
 */
export function abbreviate(hex) {
  return hex.length > 14 ? `${hex.slice(0, 6)}…${hex.slice(-4)}` : hex;
}

/**
 * "2026-01-03 12:00 UTC", from ISO 8601.
 * @param {string} time
 */
export function moment(time) {
  return time.replace(/T(\d\d:\d\d).*/, " $1 UTC");
}

/** @param {string} text */
export function capitalise(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * "A", "A or B", "A, B or C".
 * @param {string[]} items
 * @param {"and" | "or"} conjunction
 */
export function series(items, conjunction) {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

/** @param {string} name */
export function quoted(name) {
  return `“${name}”`;
}

/** @param {unknown} error */
export function messageOf(error) {
  return capitalise(error instanceof Error ? error.message : String(error));
}

/**
 * Addresses are equal whatever their letter case.
 * @param {string | null | undefined} one
 * @param {string | null | undefined} other
 */
export function sameAddress(one, other) {
  return Boolean(one) && one?.toLowerCase() === other?.toLowerCase();
}
