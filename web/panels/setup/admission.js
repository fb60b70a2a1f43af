// Which running cases a version takes over, in words.

/** @type {Record<import("../../api.js").Admission, { name: string, meaning: string }>} */
export const ADMISSIONS = {
  guarded: { name: "Safe cases move", meaning: "The others go on under their version until they are safe or end." },
  "new-cases": { name: "New cases only", meaning: "Running cases finish under their version." },
  raw: { name: "All cases move", meaning: "Even those that then cannot finish." },
};
