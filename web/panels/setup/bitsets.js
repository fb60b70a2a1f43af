// A bitset as the list of its indexes, and back.

/** @param {string | number} bitset */
export function indexesOf(bitset) {
  return [...BigInt(bitset).toString(2)].reverse().flatMap((digit, index) => (digit === "1" ? [index] : []));
}

/**
 * The numbers in a list such as "1, 4 5".
 * @param {string} text
 */
export function parseIndexes(text) {
  return (text.match(/[^\s,]+/g) ?? []).map((word) => {
    if (!/^\d+$/.test(word) || Number(word) > 255) throw new Error(`“${word}” is not an index from 0 to 255`);
    return Number(word);
  });
}

/** @param {number[]} indexes */
export function bitsetOf(indexes) {
  return indexes.reduce((bitset, index) => bitset | (1n << BigInt(index)), 0n);
}
