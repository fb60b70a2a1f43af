// Sets the stage through the REST API, so that a test spends its time on the Setup panel's own screens.

import assert from "node:assert/strict";
import { button, card, confirm, link, sample, see } from "../panels/actions.js";

/** @import { Locator, Page } from "playwright-core" */
/** @typedef {Awaited<ReturnType<typeof import("../panels/visit.js").visit>>} Visit */

/** The sample with parallel gateways, on which a case that has taken one branch would wait for the other. */
export const parallel = sample.replaceAll("exclusiveGateway", "parallelGateway");

/** What no user should have to read. */
const JARGON =
  /pInd|eInd|preC|postC|typeInfo|cFlowInst|attachedTo|setElement|linkSubprocess|deserializ|If-Match|`|--[a-z]|\bnull\b|undefined|NaN/;

/** One deployed model, and the page that acts on it. */
export class Stage {
  iFlow = "";
  /** @type {string[]} */
  accounts = [];

  /** @param {Visit} visit */
  constructor({ page, api }) {
    this.page = page;
    this.api = api;
  }

  /**
   * @param {Visit} visit
   * @param {object} [source]
   */
  static async of(visit, source = { bpmn: sample }) {
    const stage = new Stage(visit);
    stage.accounts = (await visit.api("GET /service")).accounts;
    stage.iFlow = (await visit.api("POST /interpreter/models", source)).iFlow.address;
    await visit.page.waitForURL(/model=/);
    return stage;
  }

  /**
   * Starts a case, and gives its address.
   * @param {string[]} steps As for `work`.
   * @returns {Promise<string>}
   */
  async start(...steps) {
    const { pCase } = await this.api(`POST /i-flow/p-cases/${this.iFlow}`, {});
    await this.work(pCase, ...steps);
    return pCase;
  }

  /**
   * @param {string} pCase
   * @param {string[]} steps Each is `Task` or `Task@Flow`.
   */
  async work(pCase, ...steps) {
    /** @type {Record<string, unknown[] | undefined>} */
    const inputs = { TakeOrder: ["Bakery", "2", "Standard"], OrderParts: ["5"], Ship: [true] };
    for (const [task, ...flows] of steps.map((step) => step.split("@"))) {
      const { workItems } = await this.api(`GET /i-data/${pCase}`);
      const { href } = workItems.find((/** @type {{ id: string }} */ { id }) => id === task);
      await this.api(`PATCH ${href}`, { inputParameters: inputs[task] ?? [], decisions: flows.map((flow) => [flow]) });
    }
  }

  /**
   * Gives the digest.
   * @param {object} change
   * @returns {Promise<string>}
   */
  async propose(change) {
    return (await this.api(`POST /i-flow/${this.iFlow}/proposals`, change)).digest;
  }

  /** @param {object} change */
  async enact(change) {
    await this.api(`POST /i-flow/${this.iFlow}/proposals/${await this.propose(change)}/apply`, {});
  }

  /**
   * Proposes a change, and opens its page.
   * @param {object} change
   */
  async review(change) {
    await this.visit("setup/change", { digest: await this.propose(change) });
    await card(this.page, "Approval").waitFor();
  }

  /**
   * @param {string} [name]
   * @param {Record<string, string>} [parameters]
   */
  async visit(name = "setup", parameters = {}) {
    await this.page.goto(
      new URL(`#/${name}?${new URLSearchParams({ model: this.iFlow, ...parameters })}`, this.page.url()).href,
    );
    await this.page.reload();
  }
}

/** @param {Page} page */
export async function toSetup(page) {
  await link(page, "Setup").click();
  await card(page, "Changes").waitFor();
}

/** @param {Page} page */
export async function applyAlone(page) {
  await button(page, "Approve and apply").click();
  await see(card(page, "Approval"), "Applied");
}

/**
 * Sends the open dialog, expects it to refuse in these words, and leaves it open.
 * @param {Page} page
 * @param {string} verb
 * @param {RegExp} words
 */
export async function refused(page, verb, words) {
  await button(page.getByRole("dialog"), verb).click();
  await see(page.getByRole("dialog").getByRole("alert"), words);
  await inPlainWords(page);
}

/** @param {Page} page */
export async function discard(page) {
  await button(page, "Discard…").click();
  await confirm(page, "Discard");
  await see(card(page, "Approval"), "Discarded");
}

/** @param {Page} page */
export async function inPlainWords(page) {
  assert.doesNotMatch(await page.locator("body").innerText(), JARGON);
}

/**
 * The statuses in the list of changes, from the top.
 * @param {Page} page
 */
export function statuses(page) {
  return card(page, "Changes").locator(".tag").allTextContents();
}

/**
 * The value beside a name in a list of facts.
 * @param {Locator} scope
 * @param {string} name
 */
export function fact(scope, name) {
  return scope.locator(`dt:text-is("${name}") + dd`);
}
