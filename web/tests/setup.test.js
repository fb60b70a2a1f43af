// The Setup panel as its governors use it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { choose, enter } from "./modeling/bench.js";
import { actAs, button, card, confirm, eventually, field, file, link, marked, sample, see } from "./panels/actions.js";
import { anvil, loseAnAnswer } from "./panels/anvil.js";
import { look, visit } from "./panels/visit.js";
import { Stage, applyAlone, discard, fact, inPlainWords, parallel, refused, statuses, toSetup } from "./setup/stage.js";
import { launch } from "./support.js";

/** @import { Page } from "playwright-core" */

const browser = await launch();
after(() => browser.close());

const PICKING = "TakeOrder@Source_PickStock";
const STRANGER = `0x${"5".repeat(40)}`;
const WHEN = /\d{4}.*\d\d:\d\d/;

/** "Pack" runs three times at once, and a signal stops it. */
const PACKING = `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="Packing">
  <startEvent id="Start"/><endEvent id="End"/><endEvent id="Stopped"/>
  <subProcess id="Pack" name="Pack">
    <multiInstanceLoopCharacteristics><loopCardinality>3</loopCardinality></multiInstanceLoopCharacteristics>
    <startEvent id="Begin"/><userTask id="Wrap" name="Wrap"/><sequenceFlow id="ToWrap" sourceRef="Begin" targetRef="Wrap"/>
  </subProcess>
  <boundaryEvent id="Stop" name="Stop" attachedToRef="Pack"><signalEventDefinition/></boundaryEvent>
  <sequenceFlow id="ToPack" sourceRef="Start" targetRef="Pack"/><sequenceFlow id="ToEnd" sourceRef="Pack" targetRef="End"/>
  <sequenceFlow id="ToStopped" sourceRef="Stop" targetRef="Stopped"/>
</process></definitions>`;

/**
 * @param {import("node:test").TestContext} t
 * @param {object} [source]
 */
async function staged(t, source) {
  const stage = await Stage.of(await visit(t, browser), source);
  return { page: stage.page, stage };
}

/**
 * Opens the form of the sample's join, and chooses another type.
 * @param {Page} page
 * @param {string} type
 */
async function retypeJoin(page, type) {
  await button(page, "Edit Ready to ship").click();
  await field(page, "Type").selectOption(type);
}

test("a proposal shows its whole review, who proposed it and when, and is discarded", async (t) => {
  const { page, stage } = await staged(t);
  await stage.start();
  await stage.start(PICKING);
  await stage.start(PICKING, "PickStock");
  const bpmn = parallel.replace("insured = insure;", "insured = !insure;");
  await stage.review({ model: { bpmn }, properties: ["Absence2[Ship order]"], sender: stage.accounts[1] });

  const [approval, running] = [card(page, "Approval"), card(page, "Running cases")];
  assert.match(await fact(approval, "Proposed by").innerText(), /^Account 2/);
  assert.match(await fact(approval, "Proposed by").innerText(), WHEN);
  assert.match(await fact(approval, "Still to pay").innerText(), /^About [\d,]{6,} gas$/);
  await see(card(page, "Differences").getByRole("deletion"), /insured = insure/);
  await see(card(page, "Differences").getByRole("insertion"), /insured = !insure/);
  await see(card(page, "Differences"), /it would take 3 raw operations/);
  await see(
    running.locator(".notice.warn"),
    /^Some cases stay\. 1 of 3 running cases .* Every future case can finish\.$/,
  );
  await see(running, 'Case 3 would skip "Order parts"');
  await see(running, /^Way out: a repair that puts the case at/);
  await see(card(page, "Properties"), "Holds for a move");

  await button(page, "Check properties…").click();
  await field(page.getByRole("dialog"), "Properties").fill("Separation Of Duties[Take order, Ship order]");
  await refused(page, "Check", /needs a policy$/);
  await field(page.getByRole("dialog"), "Properties").fill("Existence[Order parts]");
  await confirm(page, "Check");
  await see(card(page, "Properties"), /^Cases? .*3.* could break it by moving$/);
  await see(running.locator(".notice.bad"), /^Unsafe\. .*A property is not shown to hold\.$/);
  assert.doesNotMatch(await running.getByRole("row").filter({ hasText: "Case 3" }).innerText(), /Way out/);
  await inPlainWords(page);
  await look(page, "review");
  await running.getByText("Steps that show it").click();
  await see(running.locator("pre"), /TakeOrder/);

  await actAs(page, 3);
  await button(page, "Discard…").waitFor({ state: "detached" });
  await actAs(page, 2);
  await discard(page);
  assert.match(await fact(approval, "Discarded by").innerText(), /^Account 2/);
  await toSetup(page);
  assert.deepEqual(await statuses(page), ["Discarded"]);

  await stage.visit("setup/change", { digest: "0x12" });
  await see(page, "This link to a proposal is incomplete");
});

test("a change for new cases only is not called unsafe, and one for all cases asks first", async (t) => {
  const { page, stage } = await staged(t);
  await stage.start(PICKING);
  await stage.review({ model: { bpmn: parallel }, admission: "new-cases" });
  await see(
    card(page, "Running cases").locator(".notice.good"),
    /^Safe\. No case moves: 1 running case will finish as before/,
  );
  assert.equal(await page.locator("main .bad").count(), 0);

  await link(page, "Map and revise").click();
  await page.getByRole("radio", { name: "All cases move" }).check();
  await button(page, "Propose").click();
  await see(card(page, "Running cases").locator(".notice.bad"), /^Unsafe\. 1 of 1 running case would come to harm/);
  await button(page, "Approve and apply").click();
  await see(page.getByRole("dialog"), "Move unsafe cases?");
  await inPlainWords(page);
  await confirm(page, "Apply anyway");
  await see(page, "The change is in force.");
});

test("a case that is kept back shows its ways out, and its repair is drawn", async (t) => {
  const { page, stage } = await staged(t);
  const [first, second] = [await stage.start(PICKING), await stage.start(PICKING)];
  await stage.enact({ model: { bpmn: parallel } });
  await stage.visit("execution", { case: first });
  await link(page, "See its ways out").click();
  await see(card(page, "Why version 2 does not admit it"), /needs one from "Order parts"/);
  await see(card(page, "Ways out"), 'On the old model, "Pick from stock"; the case then moves');
  await look(page, "ways-out");
  await button(page, "Propose the repair").click();

  await see(card(page, "After"), "Safe. Afterwards the case can finish.");
  assert.deepEqual(await marked(card(page, "Before"), ".token"), ["Source_PickStock"]);
  assert.deepEqual(await marked(card(page, "After"), ".token"), ["Source_OrderParts", "Source_PickStock"]);
  await look(page, "repair");
  await applyAlone(page);
  await link(page, "See the case").click();
  await button(page, "Open Order parts of case 1").waitFor();

  await toSetup(page);
  assert.equal(await card(page, "Kept on version 1").getByRole("link").count(), 1);
  await look(page, "kept-back");
  await link(page, "Ways out for case 2").click();
  await button(page, "Propose the repair").click();
  await card(page, "Approval").waitFor();
  await stage.work(second, "PickStock");
  await see(card(page, "Approval"), "The case has gone on since this was proposed.");
  assert.equal(await button(page, "Approve and apply").count(), 0);
});

test("old and new elements are mapped on the diagrams", async (t) => {
  const { page, stage } = await staged(t);
  const waiting = await stage.start(PICKING);
  const bpmn = sample.replaceAll("PickStock", "Fetch").replace("Pick from stock", "Fetch goods");
  await stage.review({ model: { bpmn } });
  await see(card(page, "Running cases"), /1 of 1 running case would come to harm/);
  assert.deepEqual(await marked(card(page, "Running cases"), ".shape.removed"), ["PickStock"]);
  assert.deepEqual(await marked(card(page, "After"), ".shape.added"), ["Fetch"]);

  await link(page, "Map and revise").click();
  const mapped = card(page, "Mapped elements");
  await field(page, "Old element").selectOption("Ship");
  await field(page, "New element").selectOption("Source_Fetch");
  await button(page, "Map").click();
  await see(page, "A flow can only take the place of a flow.");
  await field(page, "New element").selectOption("Fetch");
  await button(page, "Map").click();
  await button(page, "Unmap Ship order").click();
  await card(page, "Old diagram").locator('[data-id="PickStock"]').click();
  await card(page, "New diagram").locator('[data-id="Fetch"]').click();
  assert.deepEqual(await mapped.locator("li > span").allTextContents(), ["1. Pick from stock → Fetch goods"]);
  assert.deepEqual(await marked(card(page, "New diagram"), ".changed"), ["Fetch"]);
  await look(page, "mapping");
  await button(page, "Propose").click();

  await see(card(page, "Differences"), "“Pick from stock” becomes “Fetch goods”.");
  await see(card(page, "Running cases"), /^Safe\./);
  assert.deepEqual(await marked(page.locator("main"), ".shape:is(.added, .removed)"), []);
  await applyAlone(page);
  const { version, workItems } = await stage.api(`GET /i-data/${waiting}`);
  assert.deepEqual([version, workItems[0].id], [2, "Fetch"]);
  await toSetup(page);
  assert.deepEqual(await statuses(page), ["Applied", "Discarded"]);
});

test("the review of a collaboration has its roles and timers, and a revision keeps how it is read", async (t) => {
  const [old, policy] = await Promise.all(
    ["bpmn", "policy"].map((type) => file(`corpus/models/procure-to-pay.${type}`)),
  );
  const { page, stage } = await staged(t, { bpmn: old, policy, inferInputs: true });
  await stage.start();
  await toSetup(page);
  await see(card(page, "IFlow tree"), /^Raw operations cannot change a model with timers/);
  assert.equal(await button(page, "Add an element…").count(), 0);

  const [paying, approving] = ["PayInvoice", "Approve"].map((id) => `<flowNodeRef>${id}</flowNodeRef>`);
  const bpmn = old
    .replace("PT48H", "PT72H")
    .replace(paying, "")
    .replace(approving, approving + paying);
  await stage.review({ model: { bpmn, inferInputs: true }, admission: "new-cases" });
  const differences = card(page, "Differences").getByRole("listitem");
  const listed = await differences.allInnerTexts();
  assert.match(listed[0], /^Who may do "Pay invoice": "Buyer" before, "Approver" now/);
  assert.match(listed.join(), /One that is running keeps its due time/);

  await link(page, "Map and revise").click();
  await page.getByRole("radio", { name: "Safe cases move" }).check();
  await button(page, "Propose").click();
  await see(card(page, "Running cases"), /Every case that moves can finish.*changes at once for 1 running case/);
  assert.deepEqual(await differences.allInnerTexts(), listed);
  await look(page, "collaboration");
  await page.getByText(/^The verdicts hold within/).click();
  await see(page, /^Every order of timers/);
  await inPlainWords(page);
});

test("a draft is read as its model is, and says so when a later version has overtaken it", async (t) => {
  const { page, stage } = await staged(t, { bpmn: sample, autoTasks: true });
  const warning = page.getByText("This draft did not begin from version");
  await toSetup(page);
  await link(page, "Change the model").click();
  assert.ok(await page.getByRole("checkbox", { name: "Plain tasks pass by themselves" }).isChecked());
  await choose(page, "Ship");
  await enter(page, { Name: "Send" });
  const propose = async () => {
    await button(page, "Propose as a change…").click();
    await page.getByRole("dialog").waitFor();
  };
  await propose();
  assert.equal(await warning.count(), 0);
  await confirm(page, "Propose");
  await applyAlone(page);
  const { modelHash } = await stage.api(`GET /i-flow/${stage.iFlow}`);
  assert.equal((await stage.api(`GET /interpreter/models/${modelHash}`)).autoTasks, true);

  // The version that the draft itself became has not overtaken it.
  await link(page, "Modeling").click();
  await propose();
  assert.equal(await warning.count(), 0);
  await confirm(page, "Cancel");
  await stage.enact({ model: { bpmn: parallel, autoTasks: true } });
  await propose();
  await see(page, "This draft did not begin from version 3, which is in force.");
  await look(page, "overtaken");
});

test("a raw operation is listed, and each diagram says that it lacks it", async (t) => {
  const { page, stage } = await staged(t);
  const running = await stage.start();
  await toSetup(page);
  await retypeJoin(page, "Inclusive gateway");
  await see(page.getByRole("dialog"), "1 from Order parts; 2 from Pick from stock");
  await look(page, "row");
  await field(page, "Type bits").fill("1, 40");
  await refused(page, "Apply", /“40” is not a number from 0 to 23/);
  await field(page, "Type bits").fill("0, 1, 2");
  await refused(page, "Apply", /make no kind of element/);
  await field(page, "Type").selectOption("Inclusive gateway");
  await confirm(page, "Apply");

  await see(card(page, "Changes"), 'Edit "Ready to ship"');
  await see(card(page, "Versions"), 'Edit "Ready to ship"');
  const note = 'Edit "Ready to ship" (version 2)';
  await see(card(page, "Diagram"), note);
  assert.deepEqual(await marked(card(page, "Diagram"), ".changed"), ["Ready"]);
  await look(page, "edited");
  await link(page, "Raw operation on version 1").click();
  await see(card(page, "Differences").getByRole("insertion"), /inclusive join/);
  await inPlainWords(page);
  await stage.visit("execution");
  await see(card(page, "All cases"), note);
  await stage.visit("execution", { case: running });
  await see(card(page, "Case 1"), note);
  await toSetup(page);
  await link(page, "Change the model").click();
  await card(page, "Check").waitFor();
  await see(page, note);

  await stage.enact({ model: { bpmn: sample } });
  await toSetup(page);
  await see(card(page, "Versions"), "Version 3");
  assert.equal(await page.getByText("The diagram is out of date").count(), 0);
});

test("linking a sub-process keeps its instances and its events", async (t) => {
  const { page, stage } = await staged(t, { bpmn: PACKING });
  await toSetup(page);
  await button(page, "Link a sub-process…").click();
  assert.equal(await field(page, "Sub-process or call activity").getByRole("option").count(), 1);
  assert.equal(await field(page, "Instances").inputValue(), "3");
  assert.ok(await field(page, "Stop").isChecked());
  await look(page, "link");
  await confirm(page, "Apply");
  await see(card(page, "Versions"), 'Link "Pack" to "Pack"');
  await see(card(page, "IFlow tree"), "sub-process, 3 instances");
  assert.equal((await stage.api(`GET /i-data/${await stage.start()}`)).workItems.length, 3);
});

test("with two of three governors, a row edit waits for approval, and is closed once withdrawn", async (t) => {
  const { page, stage } = await staged(t);
  await stage.enact({ council: { governors: stage.accounts.slice(0, 3), threshold: 2 } });
  await toSetup(page);
  await retypeJoin(page, "Inclusive gateway");
  await confirm(page, "Approve");
  await see(page.getByRole("status"), "It is proposed, and more governors must approve it.");
  await button(page, "Withdraw approval").click();
  await see(card(page, "Approval"), "Withdrawn");
  await see(card(page, "Differences"), 'Edit "Ready to ship"');
  assert.equal(await page.locator("main .notice.bad").count(), 0);
  await toSetup(page);
  assert.deepEqual(await statuses(page), ["Withdrawn", "Applied"]);

  await retypeJoin(page, "Inclusive gateway");
  await confirm(page, "Approve");
  await button(page, "Withdraw approval").waitFor();
  await actAs(page, 3);
  await applyAlone(page);
  await actAs(page, 4);
  await toSetup(page);
  await see(card(page, "IFlow tree"), "Act as a governor to edit rows.");
  assert.equal(await button(page, "Edit Ready to ship").count(), 0);
});

test("governors who are proposed again keep their record, and a stranger among them is warned of", async (t) => {
  const { page, stage } = await staged(t);
  await stage.enact({ council: { governors: stage.accounts.slice(0, 2), threshold: 1 } });
  await stage.enact({ council: { governors: stage.accounts.slice(0, 1), threshold: 1 } });
  await toSetup(page);
  await button(page, "Change the governors").click();
  await field(page, "Account 2").check();
  await confirm(page, "Propose");
  await card(page, "Proposed governors").waitFor();
  await toSetup(page);
  assert.deepEqual(await statuses(page), ["Open", "Applied", "Applied"]);
  await link(page, "Governors: 1 of 2").last().click();
  await see(card(page, "Approval"), "It was applied, and a later change has followed.");
  assert.match(await fact(card(page, "Approval"), "Applied by").innerText(), WHEN);

  await toSetup(page);
  await button(page, "Change the governors").click();
  await field(page, "Other addresses").fill("0x55");
  await refused(page, "Propose", /“0x55” is not an address/);
  await field(page, "Other addresses").fill(STRANGER);
  await field(page, "Approvals needed").fill("300");
  await refused(page, "Propose", /2 governors cannot give 300 approvals/);
  await field(page, "Approvals needed").fill("2");
  const warning = /This needs an account that is not held here/;
  await see(page.getByRole("dialog"), warning);
  await confirm(page, "Propose");
  await see(card(page, "Proposed governors"), warning);
  await see(card(page, "Proposed governors").locator(".rows"), STRANGER);
  await look(page, "council");
  await button(page, "Approve and apply").click();
  await see(page.getByRole("dialog"), STRANGER);
  await confirm(page, "Cancel");
  assert.equal((await stage.api(`GET /i-flow/${stage.iFlow}/governors`)).threshold, 1);
});

test("a stale form undoes nothing that another tab has changed", async (t) => {
  const { page, stage } = await staged(t);
  await toSetup(page);
  const stale = /has changed since you opened it, so nothing was done/;

  await button(page, "Edit Ready to ship").click();
  const other = await page.context().newPage();
  await other.goto(page.url());
  await retypeJoin(other, "Inclusive gateway");
  await confirm(other, "Apply");
  await other.close();
  await refused(page, "Apply", stale);
  await confirm(page, "Cancel");
  await see(card(page, "IFlow tree"), "inclusive gateway");

  await button(page, "Change the governors").click();
  await field(page, "Account 3").check();
  await stage.enact({ council: { governors: stage.accounts.slice(0, 2), threshold: 1 } });
  await refused(page, "Propose", stale);
  await confirm(page, "Cancel");
  await see(card(page, "Governors"), "A change needs 1 of 2 governors.");

  await button(page, "Change the policy").click();
  await field(page, "Role policy").fill("{ Sales is case-creator; Sales nominates Warehouse }");
  await stage.enact({ policy: "{ Sales is case-creator; Sales nominates Warehouse endorsed-by Sales }" });
  await refused(page, "Propose", stale);
  assert.equal((await stage.api(`GET /i-flow/${stage.iFlow}/proposals`)).total, 3);
});

test("on a node with slow blocks, two services govern together and lose an answer", async (t) => {
  const node = await anvil(t);
  const stage = await Stage.of(await node.party(browser, [0]));
  const [buyer, { page: seller }] = [stage.page, await node.party(browser, [1], { joining: stage })];
  const [first, second] = node.accounts;
  const kept = await stage.start(PICKING);
  await node.rpc("evm_setIntervalMining", [1]);

  await toSetup(buyer);
  await button(buyer, "Change the governors").click();
  await field(buyer, "Other addresses").fill(second);
  await field(buyer, "Approvals needed").fill("2");
  await confirm(buyer, "Propose");
  await button(buyer, "Approve and apply").click();
  await confirm(buyer, "Apply anyway");
  await toSetup(seller);
  await eventually(() => statuses(seller), ["Applied"]);

  await stage.review({ model: { bpmn: parallel }, admission: "new-cases" });
  await button(buyer, "Approve").click();
  await eventually(() => statuses(seller), ["Open", "Applied"]);
  await discard(buyer);
  await eventually(() => statuses(seller), ["Withdrawn", "Applied"]);

  await stage.review({ model: { bpmn: parallel } });
  await button(buyer, "Approve").click();
  await eventually(() => statuses(seller), ["Open", "Withdrawn", "Applied"]);
  await link(seller, "Change from version 1").first().click();
  await see(card(seller, "Running cases"), /^Some cases stay/);
  assert.equal(await fact(card(seller, "Approval"), "Proposed by").locator("span").getAttribute("title"), first);
  assert.equal(await button(seller, "Discard…").count(), 0);
  const loss = await loseAnAnswer(seller);
  await applyAlone(seller);
  await see(seller.getByRole("status"), "The change is applied.");
  assert.ok(loss.hasHappened);
  await see(buyer, "The change is in force.");

  await toSetup(seller);
  await link(seller, "Ways out for case 1").click();
  await button(seller, "Propose the repair").click();
  await button(seller, "Approve").click();
  await toSetup(buyer);
  await link(buyer, "Repair of case 1").click();
  await see(card(buyer, "After"), "Safe. Afterwards the case can finish.");
  assert.deepEqual(await marked(card(buyer, "After"), ".waiting"), ["OrderParts", "PickStock"]);
  await applyAlone(buyer);
  await see(seller, "The case has been repaired.");
  assert.equal((await stage.api(`GET /i-data/${kept}`)).version, 2);
  assert.equal((await stage.api(`GET /i-flow/${stage.iFlow}/versions`)).total, 2);
});
