// @ts-check
// A reader's terminal: one bash in an empty folder, with `instar` and `anvil` on its PATH and no settings of ours.

import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ROOT } from "./markdown.mjs";

const PATIENCE_MS = 300_000;

/** The script in `.bin` would leave the node running when it is killed. */
function anvil() {
  const scope = path.join(ROOT, "onchain/node_modules/@foundry-rs");
  const native = fs.existsSync(scope) && fs.readdirSync(scope).find((name) => name.startsWith("anvil-"));
  if (!native) throw new Error("anvil is missing: run `npm ci` in onchain/");
  return path.join(scope, native, "bin/anvil");
}

export class Shell {
  #home = fs.mkdtempSync(path.join(os.tmpdir(), "instar-manual-"));
  #bash;
  /** Where the commands run. */
  folder = path.join(this.#home, "work");

  constructor() {
    const bin = path.join(this.#home, "bin");
    [bin, this.folder].forEach((folder) => fs.mkdirSync(folder));
    fs.symlinkSync(fs.realpathSync(process.env.INSTAR ?? path.join(ROOT, "target/debug/instar")), path.join(bin, "instar"));
    fs.symlinkSync(anvil(), path.join(bin, "anvil"));
    fs.writeFileSync(path.join(this.#home, ".gitconfig"), "[user]\nname = reader\nemail = reader@example.com\n");
    const env = { HOME: this.#home, PATH: `${bin}${path.delimiter}${process.env.PATH}`, LANG: "C.UTF-8" };
    // In a process group of its own, so that the servers which a page starts end with it.
    this.#bash = spawn("bash", ["--norc"], { cwd: this.folder, env, detached: true, stdio: ["pipe", "pipe", "inherit"] });
    this.#bash.stdin.write(`trap 'echo $? >>~/statuses' ERR\n`);
    process.on("exit", this.close);
  }

  /**
   * Gives all that the commands printed, and the exit status of each that failed.
   * @param {string[]} commands
   */
  async run(commands) {
    /** @param {string} name */
    const file = (name) => path.join(this.#home, name);
    fs.writeFileSync(file("commands"), `${commands.join("\n")}\n:\n`);
    fs.writeFileSync(file("statuses"), "");
    // A server that was started earlier goes on writing to the earlier file.
    fs.rmSync(file("output"), { force: true });
    this.#bash.stdin.write("source ~/commands >~/output 2>&1 </dev/null; echo\n");
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const ended = () => this.#bash.stdout.emit("error", new Error(`the shell ended at: ${commands[0]}`));
    this.#bash.once("exit", ended);
    await once(this.#bash.stdout, "data", { signal }).finally(() => this.#bash.off("exit", ended));
    /** @param {string} name */
    const lines = (name) => fs.readFileSync(file(name), "utf8").trimEnd().split("\n").filter((line, _, all) => line || all.length > 1);
    return { printed: lines("output"), statuses: lines("statuses") };
  }

  close = () => {
    process.off("exit", this.close);
    try {
      process.kill(-Number(this.#bash.pid), "SIGKILL");
    } catch {
      // All of it has ended already.
    }
    fs.rmSync(this.#home, { recursive: true, maxRetries: 5 });
  };
}
