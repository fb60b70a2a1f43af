// What every browser test needs: the binary, and a browser.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** The top of the repository. */
export const root = fileURLToPath(new URL("../..", import.meta.url));

/** The binary under test. */
export const instar = process.env.INSTAR ?? join(root, "target/debug/instar");

/** Starts the Chromium that is on the PATH, headless. */
export function launch() {
  const executablePath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
    .find(existsSync);
  if (!executablePath) throw new Error("no Chromium is on the PATH");
  return chromium.launch({ executablePath });
}
