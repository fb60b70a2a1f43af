// Has the binary write a report, and opens it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { instar, root } from "../support.js";

/** @import { Browser, Locator, Page } from "playwright-core" */

const LAPTOP = { width: 1366, height: 768 };
const PHONE = { width: 375, height: 740 };

/** A folder for one test. */
export class Desk {
  #test;
  #browser;
  #folder = mkdtempSync(join(tmpdir(), "instar-report-"));

  /**
   * @param {import("node:test").TestContext} test
   * @param {Browser} browser
   */
  constructor(test, browser) {
    this.#test = test;
    this.#browser = browser;
    test.after(() => rmSync(this.#folder, { recursive: true }));
  }

  /** @param {string[]} args */
  #run(args) {
    const env = { ...process.env, ETH_RPC_URL: undefined };
    return spawnSync(instar, args, { cwd: this.#folder, env, encoding: "utf8" });
  }

  /**
   * Writes a model with no layout.
   * @param {string} name
   * @param {string} elements
   * @param {string[][]} flows Each a source and a target.
   */
  model(name, elements, flows) {
    const flow = (/** @type {string[]} */ [from, to]) =>
      `<sequenceFlow id="${from}_${to}" sourceRef="${from}" targetRef="${to}"/>`;
    const process = `<process id="P">${elements}${flows.map(flow).join("")}</process>`;
    const xml = `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">${process}</definitions>`;
    writeFileSync(join(this.#folder, name), xml);
    return name;
  }

  /**
   * Writes a build of the contracts in which a task keeps the token that it should take.
   * @param {string[]} run A model, and a first step that shows it.
   */
  leakyBuild(run) {
    const [NOT, JUMPDEST, PUSH0, PUSH32] = [0x19, 0x5b, 0x5f, 0x7f];
    cpSync(join(root, "onchain/artifacts"), join(this.#folder, "leaky"), { recursive: true });
    const path = join(this.#folder, "leaky/Interpreter.json");
    const artifact = JSON.parse(readFileSync(path, "utf8"));
    const hex = artifact.deployedBytecode.slice(2);
    const code = Buffer.from(hex, "hex");
    for (let at = 0; at < code.length; at += 1 + (code[at] > PUSH0 && code[at] <= PUSH32 ? code[at] - PUSH0 : 0)) {
      if (code[at] !== NOT) continue;
      const patched = Buffer.from(code).fill(JUMPDEST, at, at + 1).toString("hex");
      const bytecode = artifact.bytecode.replace(hex, patched);
      writeFileSync(path, JSON.stringify({ ...artifact, bytecode, deployedBytecode: `0x${patched}` }));
      const { divergence } = JSON.parse(this.#run(["run", ...run, "--contracts", "leaky", "--json"]).stdout || "{}");
      if (divergence?.aspect === "tokens" && divergence.index === 1) return "leaky";
    }
    throw new Error("no complement in the interpreter clears the task's arc");
  }

  /**
   * The test fails if the page throws, logs anything or asks for anything but its own file.
   * @param {number} status What the command must exit with.
   * @param {string[]} args
   * @param {"--report" | "--svg"} flag
   */
  async open(status, args, flag = "--report") {
    const path = join(this.#folder, flag === "--svg" ? "out.svg" : "out.html");
    const result = this.#run([...args, flag, path]);
    assert.equal(result.status, status, result.stdout + result.stderr);
    const url = pathToFileURL(path).href;
    const context = await this.#browser.newContext({ viewport: LAPTOP, offline: true });
    context.setDefaultTimeout(20_000);
    /** @type {string[]} */
    const faults = [];
    context.on("weberror", (error) => faults.push(String(error.error().stack)));
    context.on("console", (message) => faults.push(message.text()));
    context.on("request", (request) => request.url() !== url && faults.push(request.url()));
    this.#test.after(async () => {
      await context.close();
      assert.deepEqual(faults, []);
    });
    const page = await context.newPage();
    await page.goto(url);
    return page;
  }
}

/** @param {string} path */
export const corpus = (path) => join(root, "corpus", path);

/** @param {Page} page */
export const figures = (page) => page.locator("section:visible figure");

/**
 * The ids of what has a class, in order.
 * @param {Locator} figure
 * @param {string} selector
 */
export async function marked(figure, selector) {
  const groups = figure.locator(`g[data-id]${selector}`);
  return (await groups.evaluateAll((all) => all.map((group) => group.dataset.id))).sort();
}

/**
 * @param {Locator} figure
 * @param {string} id
 */
export const badge = (figure, id) => figure.locator(`g[data-id="${id}"] > .badge`).textContent();

/**
 * Opens a finding from the list.
 * @param {Page} page
 * @param {string | RegExp} name
 */
export async function choose(page, name) {
  await page.getByRole("link", { name }).first().click();
  await page.getByRole("heading", { name, level: 2 }).waitFor();
}

/**
 * Saves the page at both widths, and fails if it is wider than either.
 * @param {Page} page
 * @param {string} name
 */
export async function look(page, name) {
  for (const [label, viewport] of Object.entries({ phone: PHONE, laptop: LAPTOP })) {
    await page.setViewportSize(viewport);
    await page.screenshot({ path: join(root, `target/screenshots/report-${name}-${label}.png`), fullPage: true });
    const spare = await page.locator("html").evaluate((html) => html.scrollWidth - html.clientWidth);
    assert.equal(spare, 0, `"${name}" scrolls sideways at ${label} width`);
  }
}
