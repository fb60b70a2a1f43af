// @ts-check
// Holds a command's output against what a page shows. There `…` stands for any text within a line, and alone on a line
// for any number of lines.

const ELISION = "…";

/** @param {string} line */
const isGap = (line) => line.trim() === ELISION;

/** @param {string} line */
function patternOf(line) {
  const parts = line.trimEnd().split(ELISION);
  return new RegExp(`^${parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join(".*")}\\s*$`);
}

/**
 * The shortest diff from what is shown to what was printed, or nothing if they agree.
 * @param {string[]} shown
 * @param {string[]} printed
 */
export function differences(shown, printed) {
  const patterns = shown.map(patternOf);
  /** @typedef {{edits: number, line: string | null, rest: Diff | null}} Diff */
  /** @type {Diff[][]} The best diff from each pair of lines on */
  const best = Array.from({ length: shown.length + 1 }, () => []);
  for (let s = shown.length; s >= 0; s--) {
    for (let p = printed.length; p >= 0; p--) {
      /** @type {Diff[]} */
      const ways = [];
      /** @type {(cost: number, line: string | null, rest: Diff) => void} */
      const way = (cost, line, rest) => void ways.push({ edits: cost + rest.edits, line, rest });
      const [hasShown, hasPrinted] = [s < shown.length, p < printed.length];
      if (hasShown && isGap(shown[s])) {
        way(0, `  ${shown[s]}`, best[s + 1][p]);
        if (hasPrinted) way(0, null, best[s][p + 1]);
      } else {
        if (hasShown && hasPrinted && patterns[s].test(printed[p])) way(0, `  ${shown[s]}`, best[s + 1][p + 1]);
        if (hasShown) way(1, `- ${shown[s]}`, best[s + 1][p]);
        if (hasPrinted) way(1, `+ ${printed[p]}`, best[s][p + 1]);
      }
      best[s][p] = ways.sort((a, b) => a.edits - b.edits)[0] ?? { edits: 0, line: null, rest: null };
    }
  }
  if (best[0][0].edits === 0) return [];
  const lines = [];
  for (let at = best[0][0]; at.rest; at = at.rest) if (at.line !== null) lines.push(at.line);
  // A gap may have swallowed the very line that has changed.
  return shown.some(isGap) ? [...lines, "", "In full, it printed:", ...printed.map((line) => `  ${line}`)] : lines;
}
