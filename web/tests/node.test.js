// The panels on anvil: slow blocks, lost answers, two services on one chain, and a browser's wallet.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  button,
  card,
  complete,
  confirm,
  eventually,
  field,
  file,
  given,
  link,
  sample,
  see,
} from "./panels/actions.js";
import { anvil, loseAnAnswer } from "./panels/anvil.js";
import { look } from "./panels/visit.js";
import { launch } from "./support.js";

const browser = await launch();
after(() => browser.close());

const BIDS = await file("cli/tests/serve/api/bids.bpmn");
const REQUEST = ["Bolts", "", "W1", [], ["Acme"]];

test("on slow blocks, a step is sent once whatever the user presses, and its outcome is always told", async (t) => {
  const node = await anvil(t);
  const party = await node.party(browser, [0], { flags: ["--timeout", "2"], failures: [502] });
  const { page, api } = party;
  const { cases } = await given(party, { bpmn: sample });
  const [form, toasts] = [page.getByRole("dialog"), page.getByRole("status")];
  await node.slowDown();

  await button(page, "Start a case").dblclick();
  await button(form, "Start").dblclick();
  await node.pending(1);
  await page.keyboard.press("Enter");
  await see(form, /^Waiting for the chain…/);
  await look(page, "waiting");
  // The block takes longer than the service waits for one.
  await see(form, /^There is no answer yet/);
  await node.pending(1);
  await node.mine();
  await card(page, "Case 1").waitFor();
  assert.equal((await api(`GET ${cases}`)).total, 1);

  const fillIn = async () => {
    await button(page, "Open Take order of case 1").click();
    await field(form, "Units").fill("3");
    await field(form, "Order parts").check();
  };
  // Cancel, while the form is still finding out whether it may send, keeps it from sending.
  await fillIn();
  const { promise: cancelled, resolve } = resolvers();
  await page.route(/\/i-flow\/\d+$/, (route) => cancelled.then(() => route.fallback()));
  await button(form, "Complete").click();
  await confirm(page, "Cancel");
  resolve();
  await eventually(() => button(page, "Open Take order of case 1").getAttribute("aria-busy"), null);
  await node.pending(0);

  await fillIn();
  await button(form, "Complete").click();
  await node.pending(1);
  assert.equal(await button(form, "Cancel").count(), 0);
  await confirm(page, "Close");
  await see(page, /^Under way\./);
  await node.mine();
  await see(toasts, "It had been sent before you closed the form. “Take order” is done.");

  await button(page, "Open Order parts of case 1").click();
  await field(form, "Price").fill("5");
  await node.rpc("anvil_setBalance", [node.accounts[0], "0x0"]);
  await button(form, "Complete").click();
  await see(form, "This account has too little ether to pay the fee, so nothing was done.");
});

test("a write whose answer is lost is done once, also if the service is killed", async (t) => {
  const node = await anvil(t);
  const party = await node.party(browser, [0]);
  const { page, api, kill, restart } = party;
  const { cases } = await given(party, { bpmn: BIDS.replace("<loopCardinality>2", "<loopCardinality>3") });
  const { pCase, state } = await api(`POST ${cases}`, { inputParameters: REQUEST });
  await api(`PATCH ${state.workItems.at(-1).href}`, { inputParameters: ["5"] });
  await card(page, "Cases").getByRole("link").click();
  const left = async () => (await api(`GET /i-data/${pCase}`)).workItems[0].copies;

  const loss = await loseAnAnswer(page);
  await button(page, "Open Score bids 1 of 3 of case 1").click();
  await confirm(page, "Complete");
  await see(page.getByRole("status"), "“Score bids 1 of 3” is done.");
  assert.deepEqual([loss.hasHappened, await left()], [true, 2]);

  await node.slowDown();
  await button(page, "Open Score bids 2 of 3 of case 1").click();
  await button(page, "Complete").click();
  await node.pending(1);
  await kill();
  await node.mine();
  const newLink = await restart();
  await see(page.getByRole("dialog"), /^The service has restarted\. Sign in again/);
  await (await page.context().newPage()).goto(newLink);
  await see(page.getByRole("status"), "“Score bids 2 of 3” is done.");
  assert.equal(await left(), 1);
});

test("two services on one chain each offer their own party's work, and only one wins a race", async (t) => {
  const node = await anvil(t);
  const buyer = await node.party(browser, [0]);
  const [bpmn, policy] = await Promise.all(
    ["bpmn", "policy"].map((type) => file(`corpus/models/procure-to-pay.${type}`)),
  );
  await given(buyer, { bpmn, policy });
  const supplier = await node.party(browser, [1], { joining: buyer });
  await node.rpc("evm_setIntervalMining", [1]);

  await button(buyer.page, "Start a case").click();
  await field(buyer.page, "Business key").fill("PO-17");
  await field(buyer.page, "Supplier").fill(node.accounts[1]);
  await field(buyer.page, "Bank").fill(node.accounts[2]);
  await confirm(buyer.page, "Start");
  await button(buyer.page, "Open List items of case 1").click();
  await buyer.page.getByRole("dialog").waitFor();
  await look(buyer.page, "rows");
  await confirm(buyer.page, "Cancel");
  await complete(buyer.page, 1, "List items", { Article: "Bolt", Quantity: "100", "Unit price": "0.25" });
  await complete(buyer.page, 1, "Send order");

  await link(supplier.page, "Worklist").click();
  await see(card(supplier.page, "1 item for Account 1"), /^in (1 d 23|2 d 0) h$/);
  await look(supplier.page, "supplier");
  await button(supplier.page, "Accept Bank of case 1").click();
  await complete(supplier.page, 1, "Confirm order");
  await see(card(buyer.page, "History"), "“Confirm order” was done");
  assert.equal(await card(buyer.page, "To do").getByRole("button").count(), 0);
  await look(buyer.page, "buyer");

  // With no policy both may do a task. Neither service knows of the other's transaction until both are in one block.
  const { cases, iFlow } = await given(buyer, { bpmn: BIDS });
  const { pCase, state } = await buyer.api(`POST ${cases}`, { inputParameters: REQUEST });
  await buyer.api(`PATCH ${state.workItems.at(-1).href}`, { inputParameters: ["5"] });
  await node.rpc("evm_setIntervalMining", [0]);
  await node.slowDown();
  await eventually(async () => (await supplier.api("GET /i-flow")).total, 2);
  const pages = [buyer.page, supplier.page];
  for (const page of pages) {
    await page.goto(new URL(`/#/execution?model=${iFlow}&case=${pCase}`, page.url()).href);
    await button(page, "Open Score bids 1 of 2 of case 1").click();
    await page.getByRole("dialog").waitFor();
  }
  for (const [index, page] of pages.entries()) {
    await button(page, "Complete").click();
    await node.pending(index + 1);
  }
  await node.mine();
  const told = () =>
    Promise.all(
      pages.map((page) => page.getByText(/^“Score bids 1 of 2” (is done|was done meanwhile)/).allTextContents()),
    );
  await eventually(
    async () =>
      (await told())
        .flat()
        .map((text) => text.includes("meanwhile"))
        .sort(),
    [false, true],
  );
  assert.equal((await buyer.api(`GET /i-data/${pCase}`)).workItems[0].copies, 1);
});

test("a party with only a wallet starts, nominates, votes, works, approves and resumes", async (t) => {
  const node = await anvil(t);
  const host = await node.party(browser, [0]);
  const [own, theirs] = [node.accounts[2], node.accounts[0]];
  const policy = "{ Sales is case-creator; Sales nominates Warehouse endorsed-by Sales }";
  const stranding = sample.replace(
    /exclusiveGateway( id="Ready".*?<\/)exclusiveGateway/s,
    "parallelGateway$1parallelGateway",
  );
  const { iFlow } = await given(host, { bpmn: stranding, policy });
  const { page } = await node.party(browser, [], { joining: host });
  const wallet = await node.wallet(page, 2);
  const form = page.getByRole("dialog");

  await card(page, "All cases").waitFor();
  assert.equal(await button(page, "Start a case").count(), 0);
  await button(page, "Connect a wallet").click();
  await button(page, "Start a case").click();
  Object.assign(wallet, { chainId: "0x1", confirm: async () => false });
  await button(form, "Start").click();
  await see(form, "Your wallet is on another network, so nothing was sent. Switch it to the one with the ID 31337.");
  wallet.confirm = async () => wallet.chainId === "0x1";
  await button(form, "Start").click();
  await see(form, "You declined in the wallet, so nothing was sent.");
  const { promise: confirmed, resolve } = resolvers();
  wallet.confirm = () => confirmed.then(() => true);
  await node.slowDown();
  await button(form, "Start").click();
  await see(form, /^Confirm the transaction in your wallet\./);
  resolve();
  await see(form, /^Waiting for the transaction to be mined…/);
  await node.mine();
  await node.rpc("evm_setAutomine", [true]);
  await card(page, "Case 1").waitFor();

  await page.reload();
  await complete(page, 1, "Take order", { Units: "2", "Pick from stock": true });
  await button(page, "Nominate Warehouse").click();
  await field(form, "Account").fill(own);
  await confirm(page, "Nominate");
  await button(page, "Accept Warehouse").click();
  await complete(page, 1, "Pick from stock");
  await see(card(page, "Case 1"), "Stuck");
  await look(page, "wallet");

  const proposals = `/i-flow/${iFlow}/proposals`;
  const { digest: council } = await host.api(`POST ${proposals}`, {
    council: { governors: [theirs, own], threshold: 2 },
  });
  await host.api(`POST ${proposals}/${council}/apply`, {});
  const { digest } = await host.api(`POST ${proposals}`, { model: { bpmn: sample }, admission: "raw" });
  await host.api(`POST ${proposals}/${digest}/approvals`, {});
  await page.goto(new URL(`/#/setup/change?model=${iFlow}&digest=${digest}`, page.url()).href);
  await button(page, "Approve").click();
  await button(page, "Withdraw approval").waitFor();
  const { status, approvals } = await host.api(`GET ${proposals}/${digest}`);
  assert.deepEqual([status, approvals.toSorted()], ["open", [own, theirs].sort()]);
  await button(page, "Apply").click();
  await eventually(async () => (await host.api(`GET ${proposals}/${digest}`)).status, "applied");

  await link(page, "Execution").click();
  await card(page, "Cases").getByText("Due to resume").click();
  await button(page, "Resume").click();
  await button(page, "Open Ship order of case 1").waitFor();
  const kinds = async () =>
    (await host.api(`GET /events/log?actor=${own}`)).items.flatMap((/** @type {any} */ { kind }) =>
      /^(task|role-bound)/.test(kind) ? [] : [kind],
    );
  await eventually(kinds, [
    "case-started",
    "checked-in",
    "role-changed",
    "role-changed",
    "checked-in",
    "approved",
    "version-published",
    "resumed",
  ]);
  assert.equal(wallet.sent.length, 8);

  await link(page, "Modeling").click();
  await button(page, "Deploy…").click();
  await confirm(page, "Deploy");
  await see(page, "Version 1 · 0 cases, 0 running");
});

test("a wallet's step fails if its case changes while it is confirmed, and a wallet reports a timer", async (t) => {
  const node = await anvil(t);
  const party = await node.party(browser, [0], { flags: ["--leave-timers"] });
  const { page, api } = party;
  const { cases } = await given(party, { bpmn: BIDS });
  const { pCase, state } = await api(`POST ${cases}`, { inputParameters: ["Bolts", "", "W1", [], ["Acme", "Orbit"]] });
  const wallet = await node.wallet(page, 2);
  await button(page, "Connect a wallet").click();
  await link(page, "Worklist").click();
  await card(page, "2 items for Wallet").waitFor();

  wallet.confirm = () => api(`PATCH ${state.workItems.at(-1).href}`, { inputParameters: ["5"] }).then(() => true);
  await button(page, "Open Register bid (Collect bid 1 of 2: Acme) of case 1").click();
  await field(page, "Price").fill("7");
  await button(page, "Complete").click();
  await see(page.getByRole("dialog"), /^The values above have changed/);
  await see(page.getByRole("dialog"), "€ 5.00");
  assert.equal((await api(`GET /i-data/${pCase}`)).status, "running");
  await confirm(page, "Cancel");

  wallet.confirm = async () => true;
  await node.rpc("evm_increaseTime", [4 * 24 * 60 * 60]);
  await node.mine();
  await button(page, "Report Bidding closes of case 1").click();
  await confirm(page, "Report");
  await see(page.getByRole("status"), /The case has ended at “Lapsed”/);

  await page.evaluate(() => dispatchEvent(new CustomEvent("accountsChanged", { detail: [] })));
  await card(page, "0 items for Account 1").waitFor();
});

/** Node 20 lacks `Promise.withResolvers`. */
function resolvers() {
  let resolve = () => {};
  const promise = new Promise((settle) => (resolve = () => settle(undefined)));
  return { promise, resolve };
}
