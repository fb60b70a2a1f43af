// A fresh service, and a browser tab on its panels.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { instar, root } from "../support.js";

/** @import { Browser, Page } from "playwright-core" */

export const LAPTOP = { width: 1366, height: 768 };
export const PHONE = { width: 375, height: 740 };

const SCREENSHOTS = join(root, "target/screenshots");

/** Were these set for the tests, the service would send to that node, or take that token. */
const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(ETH|INSTAR)_/.test(name)));

/**
 * @param {string[]} flags
 * @param {NodeJS.ProcessEnv} variables
 */
async function serve(flags, variables) {
  const env = { ...ENVIRONMENT, ...variables };
  const server = spawn(instar, ["serve", ...flags], { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const stop = async () => {
    server.kill("SIGKILL");
    await exited;
  };
  for await (const line of createInterface(server.stdout)) {
    const link = /http:\S+/.exec(line)?.[0];
    if (link) return { link, stop };
  }
  await exited;
  throw new Error("the service stopped before it printed its link");
}

/**
 * Opens the link that a new service prints. The test fails if the page throws, breaks its Content-Security-Policy or
 * asks another origin for anything, or if the service answers with a server error or has seen a divergence.
 * @param {import("node:test").TestContext} test
 * @param {Browser} browser
 * @param {object} [options]
 * @param {boolean} [options.modeler] Whether the service is given the bpmn-js of this checkout.
 * @param {NodeJS.ProcessEnv} [options.env]
 * @param {typeof LAPTOP} [options.viewport]
 * @param {string[]} [options.flags] More for `instar serve`.
 * @param {number[]} [options.failures] The server errors that the test brings about.
 */
export async function visit(
  test,
  browser,
  { modeler = true, env = {}, viewport = LAPTOP, flags: more = [], failures = [] } = {},
) {
  const data = await mkdtemp(join(tmpdir(), "instar-panels-"));
  const flags = ["--data", data, ...more, ...(modeler ? ["--modeler", join(root, "web/node_modules/bpmn-js")] : [])];
  let service = await serve([...flags, "--port", "0"], env);
  const { origin, port } = new URL(service.link);
  const context = await browser.newContext({ viewport });
  context.setDefaultTimeout(20_000);

  /** @type {string[]} */
  const faults = [];
  context.on("weberror", (error) => faults.push(String(error.error().stack)));
  context.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  context.on("request", (request) => new URL(request.url()).origin !== origin && faults.push(request.url()));
  context.on(
    "response",
    (response) =>
      response.status() >= 500 &&
      !failures.includes(response.status()) &&
      faults.push(`${response.status()} ${response.url()}`),
  );

  /**
   * Asks the service as a program would, to set a scene or to see what has come of one.
   * @param {string} request Such as `GET /service`.
   * @param {object} [body]
   */
  async function api(request, body) {
    const [method, path] = request.split(" ");
    const headers = { Authorization: `Bearer ${service.link.split("=").pop()}`, "Content-Type": "application/json" };
    const response = await fetch(origin + path, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    assert.ok(response.ok, `${request}: ${answer.message}`);
    return answer;
  }

  test.after(async () => {
    try {
      const { divergences } = await api("GET /service");
      assert.deepEqual([...faults, ...divergences], []);
    } finally {
      await context.close();
      await service.stop();
      await rm(data, { recursive: true });
    }
  });

  const page = await context.newPage();
  await page.goto(service.link);
  await page.getByRole("heading", { level: 1 }).waitFor();
  return {
    page,
    api,
    kill: () => service.stop(),
    restart: async () => (service = await serve([...flags, "--port", port], env)).link,
  };
}

/**
 * Saves the page at both widths, and fails if it is wider than either.
 * @param {Page} page
 * @param {string} name
 */
export async function look(page, name) {
  const original = page.viewportSize() ?? LAPTOP;
  for (const [label, viewport] of Object.entries({ laptop: LAPTOP, phone: PHONE })) {
    await page.setViewportSize(viewport);
    const fullPage = (await page.getByRole("dialog").count()) === 0;
    await page.screenshot({ path: join(SCREENSHOTS, `${name}-${label}.png`), fullPage });
    const widths = await page
      .locator("html, dialog")
      .evaluateAll((boxes) => boxes.map((box) => box.scrollWidth - box.clientWidth));
    assert.equal(Math.max(...widths), 0, `"${name}" scrolls sideways at ${label} width`);
  }
  await page.setViewportSize(original);
}
