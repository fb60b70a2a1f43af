// A bitset as the list of its indexes, and back.

/** @param {string | number} bitset */
export function indexesOf(bitset) {
  return [...BigInt(bitset).toString(2)].reverse().flatMap((digit, index) => (digit === "1" ? [index] : []));
}

/**
 * The numbers in a list such as "1, 4 5".
 * @param {string} text
 * @param {number} least
 * @param {number} [most]
 */
export function parseIndexes(text, least, most = 255) {
  return (text.match(/[^\s,]+/g) ?? []).map((word) => {
    if (!/^\d+$/.test(word) || Number(word) < least || Number(word) > most) {
      throw new Error(`“${word}” is not a number from ${least} to ${most}`);
    }
    return Number(word);
  });
}

/** @param {number[]} indexes */
export function bitsetOf(indexes) {
  return indexes.reduce((bitset, index) => bitset | (1n << BigInt(index)), 0n);
}
