// The checks of the manual fail on pages that are wrong.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { differences } from "./compare.mjs";

function check(script, argument, files) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "instar-pages-"));
  spawnSync("git", ["init", "-q"], { cwd });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), text);
  const { status, stdout, stderr } = spawnSync("node", [path.join(import.meta.dirname, script), argument], { cwd, encoding: "utf8" });
  fs.rmSync(cwd, { recursive: true });
  return `${status} ${stdout}${stderr}`;
}

const fence = (info, text) => `\`\`\`${info}\n${text}\n\`\`\`\n\n`;
const page = (...blocks) => `<!-- checked: in an empty folder -->\n${blocks.join("")}`;
const run = (...blocks) => check("run.mjs", "a.md", { "a.md": page(...blocks) });

test("an elision stands for text or for lines, and for nothing else", () => {
  assert.deepEqual(differences(["a (… gas)", "…", "z"], ["a (5 gas)", "b", "c", "z"]), []);
  assert.deepEqual(differences(["a.", "b (… gas)"], ["ax", "b (5 gas)", "c"]), ["- a.", "+ ax", "  b (… gas)", "+ c"]);
  assert.ok(differences(["…", "b", "…", "a"], ["a", "b"]).includes("- a"));
});

test("a page that is right passes, in one shell that it may take over from another", () => {
  const first = page(fence("sh", "word=hello"), fence("sh skip", "false"), fence("sh status=2", "instar nonsense 2>/dev/null"));
  const second = `<!-- checked: after a.md -->\n${fence("sh", "echo $word; ls")}${fence("text", "hello")}`;
  assert.match(check("run.mjs", "b.md", { "a.md": first, "b.md": second }), /^0 pass/);
});

test("a page that is wrong fails, at its line", () => {
  assert.match(run(fence("sh", "echo one"), fence("text", "two")), /^1 \na.md:2: echo one\n.*\n- two\n\+ one\n/);
  assert.match(run(fence("sh", "echo unshown >&2")), /^1 .*\+ unshown/s);
  assert.match(run(fence("sh", "false\ntrue")), /^1 .*status is 1, and the page has 0/s);
  assert.match(run(fence("sh status=1", "true")), /^1 .*status is 0, and the page has 1/s);
  assert.match(run(fence("sh", "echo 'open")), /^1 .*unexpected EOF/s);
  assert.match(run(fence("sh", "exit")), /^1 .*the shell ended/s);
  assert.match(run(fence("sh skipp", "true")), /^1 .*means nothing/s);
  assert.match(run(fence("text", "true")), /^1 .*no command to run/s);
  assert.match(check("run.mjs", "a.md", { "a.md": fence("sh", "true") }), /^1 .*no known marker/s);
});

test("a link to no file or heading fails", () => {
  const links = (text, source = "") => check("links.mjs", ".", { "a.md": `# In \`run\`, too\n\n${text}`, "a.rs": source });
  assert.match(links("[a](a.md#in-run-too) [b](#in-run-too) `f[x](y)` [c](https://example.com)"), /^0 2 links/);
  assert.match(links("[a](b.md)"), /^1 a.md:3: b.md: there is no such file/);
  assert.match(links(`${fence("sh", "# Note")}[a](#note)`), /^1 a.md:7: #note: there is no such heading/);
  assert.match(links("", `//! See ${"docs"}/gone.md.`), /^1 a.rs:1: .*no such file/);
});
