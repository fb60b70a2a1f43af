// Procure to pay, from the drawing to a changed case that has ended, through the screens alone.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { choose, enter, open, shape, verdict } from "./modeling/bench.js";
import {
  actAs,
  button,
  card,
  complete,
  confirm,
  deploy,
  eventually,
  field,
  file,
  link,
  marked,
  see,
} from "./panels/actions.js";
import { look, visit } from "./panels/visit.js";
import { applyAlone, inPlainWords, toSetup } from "./setup/stage.js";
import { launch } from "./support.js";

/** @import { Locator, Page } from "playwright-core" */

const browser = await launch();
after(() => browser.close());

/** @type {Record<string, number>} */
const ACCOUNTS = { Buyer: 1, Approver: 2, Supplier: 3, Carrier: 4, Bank: 5 };

test("procure to pay is drawn, deployed, played by five parties, changed and ended", async (t) => {
  const { page } = await visit(t, browser);
  await draw(page);
  await order(page);
  await missADeadline(page);
  await change(page);
  await deliverAndPay(page);
});

/**
 * Fails on jargon, and on a page that is too wide.
 * @type {(page: Page, name: string) => Promise<void>}
 */
async function read(page, name) {
  await inPlainWords(page);
  await look(page, `procure-${name}`);
}

/** @type {(page: Page, party: string) => Promise<void>} */
async function worklistOf(page, party) {
  await actAs(page, ACCOUNTS[party]);
  await link(page, "Worklist").click();
  await page.getByRole("region", { name: `for Account ${ACCOUNTS[party]}` }).waitFor();
}

/** @type {(page: Page, key: string) => Promise<void>} */
async function openCase(page, key) {
  await link(page, "Cases").click();
  await card(page, "Cases").getByText(key).click();
  await page.getByRole("region", { name: key }).waitFor();
}

/** @param {Locator} element */
async function boxOf(element) {
  return (await element.boundingBox()) ?? assert.fail("it is not shown");
}

/**
 * Whether a task is wholly inside its frame, and large enough for its name to be read.
 * @type {(task: Locator, frame: Locator) => Promise<boolean>}
 */
async function isLegible(task, frame) {
  const [inner, outer] = [await boxOf(task), await boxOf(frame)];
  const [left, top] = [inner.x - outer.x, inner.y - outer.y];
  const room = Math.min(left, top, outer.width - left - inner.width, outer.height - top - inner.height);
  return room >= 0 && inner.width >= 55;
}

/** @param {Page} page */
async function waitForTheNextTimer(page) {
  await button(page, "Move the clock").click();
  await confirm(page, "Move");
}

/** @param {Page} page */
async function draw(page) {
  await link(page, "Draw or open a model").click();
  await open(page, {
    "procure.bpmn": await file("corpus/models/procure-to-pay.bpmn"),
    "procure.policy": await file("corpus/models/procure-to-pay.policy"),
  });
  await verdict(page, "Sound");

  // A carrier who may give up would leave the others waiting.
  await choose(page, "Deliver goods (user task)");
  assert.ok(await isLegible(shape(page, "Deliver"), page.locator(".canvas")));
  await button(page, "Add a deadline").click();
  await verdict(page, "Unsound");
  await see(card(page, "Check"), /^After the start, then "List items" with no items, .* on "Deliver goods"$/);
  assert.equal(await field(page, "Element").locator(":checked").innerText(), "On Deliver goods (boundary event)");
  await read(page, "unsound");
  await button(page, "Undo").click();

  await choose(page, "Approve order (user task)");
  await button(page, "Add a deadline").click();
  await enter(page, { Name: "One week", Due: "Not set: at any time" });
  await button(page, "End").click();
  await enter(page, { Name: "Expired" });
  const [end, gateway] = [shape(page, await field(page, "Element").inputValue()), shape(page, "Cleared")];
  const above = await boxOf(gateway);
  assert.ok((await boxOf(end)).y > above.y + above.height, "the new end is clear of the gateway");
  await verdict(page, "Sound, with 1 caveat");
  await read(page, "assumed");
  await button(card(page, "Check"), "Show One week").click();
  await enter(page, { Due: "After a time", After: "7" });

  await button(page, "Add a property…").click();
  await enter(page, { "Task A": "Deliver goods", "Task B": "Pay invoice" });
  await confirm(page, "Add");
  await see(card(page, "Properties"), "Holds");
  await verdict(page, "Sound");
  await deploy(page);
}

/** @param {Page} page */
async function order(page) {
  for (const key of ["PO-1", "PO-2"]) {
    await button(page, "Start a case").click();
    await field(page, "Business key").fill(key);
    for (const role of ["Approver", "Supplier", "Bank"]) await field(page, role).fill(`Account ${ACCOUNTS[role]}`);
    if (key === "PO-1") await read(page, "start");
    await confirm(page, "Start");
    await page.getByRole("region", { name: key }).waitFor();
  }

  await worklistOf(page, "Buyer");
  await complete(page, 1, "List items", { Article: "Bolt", Quantity: "100", "Unit price": "0.25" });
  await complete(page, 1, "Send order");
  await button(page, "Open List items of case 2").click();
  await enter(page, { Article: "Lathe", Quantity: "2", "Unit price": "3100.50" });
  await read(page, "items");
  await confirm(page, "Complete");
}

/** @param {Page} page */
async function missADeadline(page) {
  await openCase(page, "PO-1");
  await waitForTheNextTimer(page);

  await worklistOf(page, "Approver");
  await button(page, "Open Approve order of case 2").click();
  await see(page.getByRole("dialog"), "6201");
  await field(page, "Approved").check();
  await read(page, "approve");
  await confirm(page, "Complete");
  await worklistOf(page, "Buyer");
  await complete(page, 2, "Send order");

  await worklistOf(page, "Supplier");
  await button(page, "Open Confirm order of case 2").waitFor();
  await read(page, "supplier");
  await complete(page, 1, "Remind sales desk");
  await openCase(page, "PO-1");
  const picture = card(page, "Case 1: PO-1").getByRole("img").first();
  await eventually(() => isLegible(picture.locator('[data-id="ConfirmOrder"]'), picture), true);
  await read(page, "waiting");
  await waitForTheNextTimer(page);
  await see(page, "This case has ended at “Lapsed” and “Abandoned”.");
  assert.deepEqual(await marked(picture, ".good"), ["Abandoned", "Lapsed"]);
  await see(card(page, "History"), /· reported by Account 1$/);
}

/** @param {Page} page */
async function change(page) {
  await actAs(page, ACCOUNTS.Buyer);
  await toSetup(page);
  await read(page, "setup");
  await link(page, "Change the model").click();
  await see(card(page, "Properties"), "Holds");
  await choose(page, "48 hours (boundary event)");
  await enter(page, { Name: "72 hours", After: "72" });

  // The new task is dropped on the flow that leads to "Goods arrived".
  await button(page, "Fit").click();
  const [from, to] = await Promise.all(["Confirmed", "GoodsArrived"].map((id) => boxOf(shape(page, id))));
  await page.getByLabel("Create task").click();
  await page.mouse.move((from.x + to.x) / 2, from.y, { steps: 2 });
  await page.mouse.click((from.x + to.x + to.width) / 2, from.y + from.height / 2);
  await page.keyboard.type("Book a dock");
  await page.keyboard.press("Enter");
  await verdict(page, "Sound");
  await button(page, "Propose as a change…").click();
  await page.getByRole("dialog").waitFor();
  await read(page, "propose");
  await confirm(page, "Propose");

  await see(card(page, "Running cases"), /^Safe\. Every case that moves can finish/);
  const differences = card(page, "Differences");
  await see(differences, "Added the flow Book a dock → Goods arrived");
  await see(differences, 'Changed "72 hours": name, timer');
  await see(differences.getByRole("insertion"), "+ after 72 hours");
  await see(card(page, "Properties"), "“Pay invoice” is done only after “Deliver goods”");
  await read(page, "review");
  await applyAlone(page);
  await link(page, "See the cases").click();
  await see(page, "Version 2 · 2 cases, 1 running");
}

/** @param {Page} page */
async function deliverAndPay(page) {
  await worklistOf(page, "Supplier");
  await button(page, "Accept Bank of case 2").click();
  await complete(page, 2, "Confirm order");
  await complete(page, 2, "Hand over goods");
  await button(page, "Nominate Carrier of case 2").click();
  await field(page, "Account").fill(`Account ${ACCOUNTS.Carrier}`);
  await confirm(page, "Nominate");
  await worklistOf(page, "Buyer");
  await complete(page, 2, "Book a dock");
  await worklistOf(page, "Carrier");
  await complete(page, 2, "Deliver goods");
  await worklistOf(page, "Supplier");
  await complete(page, 2, "Send invoice");
  await complete(page, 2, "Remind sales desk");
  await openCase(page, "PO-2");
  await waitForTheNextTimer(page);
  await worklistOf(page, "Buyer");
  await complete(page, 2, "Pay invoice");
  await complete(page, 2, "Assess goods");
  await worklistOf(page, "Bank");
  await complete(page, 2, "Transfer amount");

  await openCase(page, "PO-2");
  await see(page, "This case has ended at “Sale closed” and “Settled”.");
  const history = card(page, "History");
  assert.deepEqual((await history.locator("strong").allTextContents()).toReversed().slice(3), [
    "The nomination of Account 5 as Bank was accepted",
    "“Confirm order” was done",
    "“Hand over goods” was done",
    "Account 4 was nominated as Carrier",
    "“Book a dock” was done",
    "“Deliver goods” was done",
    "“Send invoice” was done",
    "“Remind sales desk” was done",
    "“30 days” fell due",
    "“Pay invoice” was done",
    "“Assess goods” was done",
    "“Transfer amount” was done",
  ]);
  await see(history, "The case moved to version 2");
  await read(page, "ended");
}
