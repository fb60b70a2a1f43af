// The whole way: edit a model, deploy it, run cases, change it under them, and finish them all.

import assert from "node:assert/strict";
import {
  button,
  card,
  complete,
  confirm,
  deploy,
  eventually,
  field,
  link,
  marked,
  see,
  showCase,
  startCase,
} from "./actions.js";
import { look } from "./visit.js";

/** @import { Page } from "playwright-core" */

/**
 * Selects an element by clicking it on the canvas.
 * @param {Page} page
 * @param {string} id
 */
async function pick(page, id) {
  await page.locator(`.djs-element[data-element-id="${id}"]`).click();
  await eventually(() => field(page, "Element").inputValue(), id);
}

/** @param {Page} page */
export async function editAndDeploy(page) {
  await look(page, "welcome");
  await link(page, "Draw or open a model").click();
  await see(card(page, "Check"), "Sound");

  await pick(page, "PickStock");
  await field(page, "Name").fill("Pick goods");
  await field(page, "Edit as Solidity").check();
  await field(page, "Annotation").fill("(uint16 quantity) : (uint price) -> { expense = price; }");
  await field(page, "Annotation").blur();
  await see(card(page, "Check"), "Cannot run");
  await see(card(page, "Check"), /expense/);
  await page.locator('.flagged-bad[data-element-id="PickStock"]').waitFor();

  await field(page, "Annotation").fill("(uint16 quantity) : (uint price) -> { cost = price; }");
  await deploy(page);
}

/**
 * Leaves case 1 before the choice, case 2 and case 3 in its two branches, and case 4 after it.
 * @param {Page} page
 */
export async function runCases(page) {
  await startCase(page, 1);
  assert.deepEqual(await marked(card(page, "Case 1"), ".token"), ["Received_TakeOrder"]);

  await startCase(page, 2);
  await button(page, "Open Take order of case 2").click();
  const form = page.getByRole("dialog");
  await field(form, "buyer").fill("Corner shop");
  await field(form, "urgency").selectOption("Express");
  await field(form, "Pick goods").check();
  await field(form, "units").fill("65536");
  assert.equal(await form.locator("input:invalid").count(), 1);
  await field(form, "units").fill("0");
  await button(form, "Complete").click();
  await see(form, "Must be more than 0.");
  await field(form, "units").fill("12");
  await look(page, "form");
  await confirm(page, "Complete");
  await eventually(() => marked(card(page, "Case 2"), ".token"), ["Source_PickStock"]);
  assert.deepEqual(await card(page, "Data").getByRole("definition").allTextContents(), [
    "Corner shop",
    "12",
    "Express",
    "0",
    "No",
  ]);

  await startCase(page, 3);
  await complete(page, 3, "Take order", { buyer: "Bakery", units: "3", "Order parts": true });

  await startCase(page, 4);
  await complete(page, 4, "Take order", { buyer: "Garage", units: "1", "Order parts": true });
  const beyondDoubles = String(2n ** 255n + 1n);
  await complete(page, 4, "Order parts", { price: beyondDoubles });
  await see(card(page, "Data"), beyondDoubles);

  await showCase(page, 2);
  await look(page, "case");
  await link(page, "All cases").click();
  await eventually(() => marked(card(page, "All cases"), ".waiting"), ["OrderParts", "PickStock", "Ship", "TakeOrder"]);
}

/** @param {Page} page */
export async function proposeParallel(page) {
  await link(page, "Setup").click();
  await link(page, "Change the model").click();
  await pick(page, "Ready");
  await field(page, "Type").selectOption("Parallel gateway");
  await see(card(page, "Check"), "Deadlock");
  await page.locator('.flagged-bad[data-element-id="Ready"]').waitFor();
  await look(page, "modeling");

  await pick(page, "Source");
  await field(page, "Type").selectOption("Parallel gateway");
  await see(card(page, "Check"), "Sound");
  assert.equal(await page.locator(".flagged-bad").count(), 0);
  await button(page, "Propose as a change…").click();
  await confirm(page, "Propose");
}

/** @param {Page} page */
export async function seeVerdictsAndApply(page) {
  const running = card(page, "Running cases");
  await see(running, /2 of 4 running cases would come to harm/);
  const casesThatAre = async (/** @type {string} */ verdict) =>
    (
      await running
        .getByRole("row")
        .filter({ has: page.getByText(verdict, { exact: true }) })
        .getByRole("link")
        .allTextContents()
    ).sort();
  assert.deepEqual(await casesThatAre("Unsafe"), ["Case 2", "Case 3"]);
  assert.deepEqual(await casesThatAre("Safe"), ["Case 1", "Case 4"]);
  assert.deepEqual(await marked(running, ".token.bad"), ["Source_OrderParts", "Source_PickStock"]);
  assert.deepEqual(await marked(running, ".token.good"), ["Ready_Ship", "Received_TakeOrder"]);
  assert.deepEqual(await marked(card(page, "After"), ".shape.changed"), ["Ready", "Source"]);
  await look(page, "change");

  await button(page, "Approve and apply").click();
  await link(page, "See the cases").click();
  await eventually(() => card(page, "Cases").getByText("Kept on version 1").count(), 2);
  await look(page, "cases");
}

/** @param {Page} page */
export async function finishEveryCase(page) {
  await link(page, "Worklist").click();
  await card(page, "4 items for Account 1").waitFor();
  await look(page, "worklist");

  // Case 1 has moved, so it is asked for no decision and does both tasks. Cases 2 and 3 do one each.
  await complete(page, 1, "Take order", { buyer: "School", units: "30" });
  await complete(page, 1, "Pick goods", { price: "5" });
  await complete(page, 1, "Order parts", { price: "7" });
  await complete(page, 2, "Pick goods", { price: "9" });
  await complete(page, 3, "Order parts", { price: "11" });

  await button(page, "Open Ship order of case 2").click();
  const exported = page.getByRole("dialog").getByRole("definition");
  await eventually(() => exported.allTextContents(), ["Corner shop", "Express"]);
  await confirm(page, "Cancel");
  for (const number of [1, 2, 3, 4]) await complete(page, number, "Ship order", { insure: true });
  await card(page, "0 items for Account 1").waitFor();

  await link(page, "Events").click();
  await page.getByRole("heading", { name: "Events", exact: true }).waitFor();
  await look(page, "events");
  await link(page, "Cases").click();
  await see(page, "Version 2 · 4 cases, 0 running");
  assert.deepEqual(await card(page, "Cases").locator(".tag").allTextContents(), ["Ended", "Ended", "Ended", "Ended"]);

  await link(page, "Setup").click();
  await see(card(page, "Changes"), "Applied");
  await see(card(page, "Versions"), "Safe cases move");
  await look(page, "setup");
}
