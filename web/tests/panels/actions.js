// What a user does and sees, by the roles and names that a screen reader would give.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { root } from "../support.js";

/** @import { Locator, Page } from "playwright-core" */

/** @type {(path: string) => Promise<string>} */
export const file = (path) => readFile(join(root, path), "utf8");

export const sample = await file("web/panels/samples/order.bpmn");

/** @type {(scope: Page | Locator, name: string) => Locator} */
export const button = (scope, name) => scope.getByRole("button", { name, exact: true });

/** @type {(scope: Page | Locator, name: string) => Locator} */
export const link = (scope, name) => scope.getByRole("link", { name, exact: true });

/** @type {(page: Page, name: string) => Locator} */
export const card = (page, name) => page.getByRole("region", { name, exact: true });

/**
 * The control with this label, in upper or lower case, or the one for the input with this name.
 * @param {Page | Locator} scope
 * @param {string} label
 */
export function field(scope, label) {
  const whole = new RegExp(`^${label.replace(/[^\w ]/g, (sign) => `\\${sign}`)}$`, "i");
  return scope.getByLabel(whole).or(scope.locator(`form [name=${JSON.stringify(label)}]`));
}

/** @type {(scope: Page | Locator, text: string | RegExp) => Promise<void>} */
export const see = (scope, text) => scope.getByText(text, { exact: true }).filter({ visible: true }).first().waitFor();

/**
 * Waits until `read` gives `expected`.
 * @template T
 * @param {() => Promise<T>} read
 * @param {T} expected
 */
export async function eventually(read, expected) {
  for (let attemptsLeft = 200; ; attemptsLeft--) {
    try {
      return assert.deepEqual(await read(), expected);
    } catch (error) {
      if (attemptsLeft === 0) throw error;
      await setTimeout(100);
    }
  }
}

/**
 * The ids of what has these classes in the diagram of a card.
 * @param {Locator} scope
 * @param {string} classes
 */
export async function marked(scope, classes) {
  return (
    await scope.locator(`svg g${classes}`).evaluateAll((groups) => groups.map((group) => group.dataset.id))
  ).sort();
}

/**
 * Sends the open dialog, and waits for it to close.
 * @param {Page} page
 * @param {string} verb
 */
export async function confirm(page, verb) {
  await button(page.getByRole("dialog"), verb).click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

/**
 * @param {Page} page
 * @param {number} account Counted from 1.
 */
export async function actAs(page, account) {
  await field(page, "Acting as").selectOption({ index: account - 1 });
}

/**
 * Opens a file in the Modeling panel.
 * @param {Page} page
 * @param {string} name
 * @param {string | Buffer} content
 */
export async function openFile(page, name, content) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Open…").click()]);
  await chooser.setFiles({ name, mimeType: "application/xml", buffer: Buffer.from(content) });
  await card(page, name).waitFor();
}

/** @param {Page} page */
export async function deploy(page) {
  await button(page, "Deploy…").click();
  await confirm(page, "Deploy");
  await card(page, "All cases").waitFor();
}

/**
 * @param {Page} page
 * @param {number} number The one that it must get.
 */
export async function startCase(page, number) {
  await button(page, "Start a case").click();
  await confirm(page, "Start");
  await card(page, `Case ${number}`).waitFor();
}

/**
 * @param {Page} page
 * @param {number} number
 */
export async function showCase(page, number) {
  await card(page, "Cases").getByText(`Case ${number}`, { exact: true }).click();
  await card(page, `Case ${number}`).waitFor();
}

/**
 * Completes a task through its form.
 * @param {Page} page
 * @param {number} number The case.
 * @param {string} task
 * @param {Record<string, string | true>} [entries] By label: text to type, or `true` to tick.
 */
export async function complete(page, number, task, entries = {}) {
  const opener = button(page, `Open ${task} of case ${number}`);
  await opener.click();
  for (const [label, entry] of Object.entries(entries)) {
    const control = field(page.getByRole("dialog"), label);
    await (entry === true ? control.check() : control.fill(entry));
  }
  await confirm(page, "Complete");
  await opener.waitFor({ state: "detached" });
}

/**
 * Deploys a model behind the page's back, and shows its cases.
 * @param {{ page: Page, api: (request: string, body?: object) => Promise<any> }} party
 * @param {object} source
 */
export async function given({ page, api }, source) {
  const { address } = (await api("POST /interpreter/models", { inferInputs: true, ...source })).iFlow;
  await page.goto(new URL(`/#/execution?model=${address}`, page.url()).href);
  await card(page, "All cases").waitFor();
  return { iFlow: address, cases: `/i-flow/p-cases/${address}` };
}

/**
 * What a screen reader says after the label of a control: what is wrong with it, and any hint.
 * @param {Locator} control
 */
export function description(control) {
  return control.evaluate((element) => {
    const notes = element.getAttribute("aria-describedby")?.split(" ") ?? [];
    return notes
      .map((id) => document.getElementById(id)?.textContent)
      .join(" ")
      .trim();
  });
}
