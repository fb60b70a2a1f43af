// A day's work in the Execution panel, on the embedded chain.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  actAs,
  button,
  card,
  complete,
  confirm,
  description,
  eventually,
  field,
  file,
  given,
  link,
  marked,
  sample,
  see,
  showCase,
  startCase,
} from "./panels/actions.js";
import { LAPTOP, look, visit } from "./panels/visit.js";
import { launch } from "./support.js";

/** @import { Locator } from "playwright-core" */

const browser = await launch();
after(() => browser.close());

const BIDS = await file("cli/tests/serve/api/bids.bpmn");
const CONSIGNMENT = {
  bpmn: await file("corpus/models/consignment.bpmn"),
  policy: await file("corpus/models/consignment.policy"),
};
const REQUEST = ["Bolts", "", "W1", [], ["Zenith", "Acme", "Orbit"]];

/** @type {(scope: Locator) => Promise<string[]>} */
const titles = (scope) => scope.locator(":is(li, td) strong").allTextContents();

test("all of 300 cases are counted, and lists are searched and filtered and keep their place", async (t) => {
  const { page, api } = await visit(t, browser);
  // The page need not follow all of these.
  await page.goto("about:blank");
  const { address } = (await api("POST /interpreter/models", { bpmn: sample })).iFlow;
  for (let number = 1; number <= 300; number++) {
    const { state } = await api(`POST /i-flow/p-cases/${address}`, { key: `PO-${number}` });
    const order = { inputParameters: [`Shop ${number}`, "1", "Express"], decisions: [["Source_OrderParts"]] };
    if (number <= 30) await api(`PATCH ${state.workItems[0].href}`, order);
  }
  await page.goBack();
  const [overview, list] = [card(page, "All cases"), card(page, "Cases")];
  const shape = (/** @type {string} */ id) => overview.locator(`g[data-id="${id}"]`);
  await see(shape("OrderParts"), "30");
  await see(shape("TakeOrder"), "270");

  await shape("OrderParts").click();
  await see(list, "30 cases found");
  assert.equal(await field(page, "Waiting at").inputValue(), "OrderParts");
  await eventually(() => marked(overview, ".selected"), ["OrderParts"]);
  await button(list, "Next").click();
  await see(list, "13–24 of 30");
  await look(page, "overview");
  await list.getByText("Case 17: PO-17").click();
  await card(page, "Case 17: PO-17").waitFor();
  await see(list, "13–24 of 30");
  await page.goBack();
  await overview.waitFor();
  await page.reload();
  await see(list, "13–24 of 30");

  await field(page, "Search").fill("po-2");
  await see(list, "11 cases found");
  await list.getByText("More filters").click();
  await field(page, "With data").selectOption("Customer");
  await field(page, "Equal to").fill("Shop 25");
  await eventually(() => titles(list), ["Case 25: PO-25"]);
  await field(page, "With data").selectOption("Quantity");
  await see(list, "No case can have that value.");
  await field(page, "Equal to").fill("");
  await field(page, "Status").selectOption("Ended");
  await see(list, "No case meets these filters.");

  await link(page, "Worklist").click();
  await card(page, "300 items for Account 1").waitFor();
  await button(page, "Next").click();
  await link(page, "Case 48: PO-48").click();
  await card(page, "Case 48: PO-48").waitFor();
  await page.goBack();
  await see(page, "26–50 of 300");
  const { y = -1 } = (await link(page, "Case 48: PO-48").boundingBox()) ?? {};
  assert.ok(y > 0 && y < LAPTOP.height, "the row that was left is in view again");
  await field(page, "Task").selectOption("Order parts");
  await see(page, "1–25 of 30");
  await field(page, "Search").fill("PO-30");
  await card(page, "1 item for Account 1").waitFor();
  await page.reload();
  await link(card(page, "1 item for Account 1"), "Case 30: PO-30").waitFor();
  assert.equal(await field(page, "Search").inputValue(), "PO-30");
});

test("a form has labels and fitting controls, and says at each field what is wrong", async (t) => {
  const party = await visit(t, browser);
  const { page, api } = party;
  const { cases } = await given(party, { bpmn: BIDS });
  await api(`POST ${cases}`, { inputParameters: REQUEST, key: "RFQ-1" });
  const form = page.getByRole("dialog");
  /** @type {(label: string, entry: string, verb: string, problem: string) => Promise<void>} */
  const refuses = async (label, entry, verb, problem) => {
    await field(form, label).fill(entry);
    await button(form, verb).click();
    await eventually(async () => (await description(field(form, label))).slice(0, problem.length), problem);
  };

  await button(page, "Start a case").click();
  await refuses("What is needed", "", "Start", "Fill this in.");
  await refuses("What is needed", "Twenty-two letters, no", "Start", "Too long by 2 characters.");
  await field(form, "What is needed").fill("Rivets");
  assert.equal(await field(form, "Needed by").getAttribute("type"), "date");
  await field(form, "Needed by").fill("2031-05-04");
  await field(form, "Site").selectOption("Harbour store");
  await field(form, "Insured").check();
  for (const [index, company] of ["Zenith", "A slip", "Acme"].entries()) {
    if (index > 0) await button(form, "Add a row").click();
    await field(form, "Company").nth(index).fill(company);
  }
  await button(form.getByRole("group", { name: "Bidders 2" }), "Remove").click();
  await refuses("Business key", "RFQ-1", "Start", "Another case has this key.");
  await look(page, "start-form");
  await field(form, "Business key").fill("RFQ-2");
  await confirm(page, "Start");
  await card(page, "Case 2: RFQ-2").waitFor();
  const [started] = (await api(`GET /i-data/${(await api(`GET ${cases}?key=RFQ-2`)).items[0].pCase}/history`)).items;
  assert.deepEqual(
    started.inputs.map((/** @type {any} */ { value }) => value),
    ["Rivets", "2031-05-04", "W2", ["CIP"], ["Zenith", "Acme"]],
  );
  await see(card(page, "Data"), "Harbour store");

  await button(page, "Open Register bid (Collect bid 2 of 2: Acme) of case 2").click();
  await see(form, "Rivets");
  await refuses("Price", "12.505", "Complete", "At most 2 decimals.");
  await refuses("Price", "1,200", "Complete", "No commas.");
  await refuses("Price", "0.99", "Complete", "At least 1.");
  await look(page, "task-form");
  await field(form, "Price").fill("12.5");
  await confirm(page, "Complete");
  await see(card(page, "History"), "€ 12.50");

  await given(party, { bpmn: sample.replace("units &gt; 0", 'units &gt; 5, "We ship six or more"') });
  await startCase(page, 1);
  await button(page, "Open Take order of case 1").click();
  await refuses("Units", "1.5", "Complete", "No decimals.");
  await refuses("Units", "-1", "Complete", "No negative numbers.");
  await refuses("Units", "70000", "Complete", "At most 65,535.");
  await refuses("Units", "2", "Complete", "We ship six or more.");
  await field(form, "Units").fill("6");
  await field(form, "Order parts").check();
  await confirm(page, "Complete");
  await see(card(page, "History"), "At “Get the goods”, decided for “Order parts”");
  await button(page, "Open Order parts of case 1").click();
  await refuses("Price", "9".repeat(80), "Complete", "That number is too large.");
  assert.doesNotMatch(await form.innerText(), /\^|uint/);
});

test("instances are told apart, timers count down, events warn, and a case tells its past", async (t) => {
  const party = await visit(t, browser);
  const { page, api } = party;
  await given(party, { bpmn: sample });
  await startCase(page, 1);
  const { cases } = await given(party, { bpmn: BIDS });
  await api(`POST ${cases}`, { inputParameters: REQUEST, key: "RFQ-1" });
  await api("POST /clock", { wait: "P2DT23H30M" });
  await api(`POST ${cases}`, { inputParameters: REQUEST });
  await see(card(page, "Cases"), /^Deadline in 29 min \d+ s$/);

  await card(page, "Cases").getByText("Case 1: RFQ-1").click();
  const countdown = card(page, "Timers").locator("time");
  const first = await countdown.innerText();
  await eventually(async () => (await countdown.innerText()) !== first, true);
  await see(card(page, "Timers"), "Cancels “Register bid”");
  await complete(page, 1, "Register bid (Collect bid 1 of 3: Zenith)", { Price: "40" });
  const places = () =>
    card(page, "To do")
      .getByText(/^Collect bid/)
      .allTextContents();
  assert.deepEqual(await places(), ["Collect bid 2 of 3: Acme", "Collect bid 3 of 3: Orbit"]);
  assert.deepEqual(await marked(card(page, "Case 1: RFQ-1"), ".waiting"), ["Register"]);
  await look(page, "instances");

  await link(page, "Worklist").click();
  const work = card(page, "6 items for Account 1");
  await field(page, "Order").selectOption("Earliest deadline first");
  await eventually(async () => (await titles(work)).at(-1), "Take order");
  await see(work.getByRole("row").nth(1), /^in 2\d min \d+ s$/);
  await look(page, "deadlines");
  await field(page, "Next timer").selectOption("Within an hour");
  await card(page, "2 items for Account 1").waitFor();
  assert.deepEqual(await titles(card(page, "If it happens")), ["Request withdrawn"]);
  await button(page, "Report Request withdrawn of case 1").click();
  await see(page.getByRole("dialog"), "This cancels “Register bid”.");
  await look(page, "cancelling");
  await confirm(page, "Report");
  await see(page.getByRole("status"), /The case has ended at “Withdrawn”/);

  await link(page, "Cases").click();
  await see(card(page, "Cases"), "Ended at “Withdrawn”");
  await card(page, "Cases").getByText("Case 1: RFQ-1").click();
  await see(page, "This case has ended at “Withdrawn”.");
  const history = card(page, "History");
  assert.deepEqual(await titles(history), [
    "“Request withdrawn” was reported",
    "“Register bid” was done",
    "The case started",
  ]);
  await see(history, "Cancelled “Register bid”");
  await see(history, /^Collect bid 1 of 3 · .* UTC · Account 1$/);
  await look(page, "history");

  await showCase(page, 2);
  await button(page, "Move the clock").click();
  await confirm(page, "Move");
  await see(page, "This case has ended at “Lapsed”.");
  await see(history, "“Bidding closes” fell due");

  await link(page, "Events").click();
  const models = () => page.locator('td[data-label="Model"]').allTextContents();
  await field(page, "Kind").selectOption("Case started");
  await eventually(models, ["Sourcing", "Sourcing", "Order"]);
  await field(page, "Of the case").fill("1");
  await see(page, "Several models have such a case. Choose one of them.");
  await field(page, "Model").selectOption("Order");
  await eventually(models, ["Order"]);
  await field(page, "By or for").selectOption("Account 2");
  await card(page, "0 events").waitFor();
});

test("instances that no list names go by their number, a text of their own, or their event", async (t) => {
  const party = await visit(t, browser);
  const { page, api } = party;
  const tender = (await file("corpus/models/tender.bpmn"))
    .replace(/id="CollectBid".*?>/, "$&<bpmn:documentation>string bidder;</bpmn:documentation>")
    .replace(
      /id="InviteBidder".*?>/,
      "$&<bpmn:documentation>() : (string name) -> { bidder = name; }</bpmn:documentation>",
    );
  await given(party, { bpmn: tender });
  await startCase(page, 1);
  await complete(page, 1, "Publish notice");
  await complete(page, 1, "Invite bidder (Collect bid 2 of 3)", { Name: "Acme" });
  await see(card(page, "If it happens"), "Collect bid 2 of 3: Acme");
  await see(card(page, "If it happens"), "Cancels “Invite bidder”");
  await look(page, "tender");
  for (const place of ["1 of 3", "3 of 3"]) await complete(page, 1, `Invite bidder (Collect bid ${place})`);
  await api("POST /clock", { wait: "P31D" });
  await button(page, "Open Score bids 1 of 2 of case 1").waitFor();

  const reminding = BIDS.replace('attachedToRef="Collect"', '$& cancelActivity="false"')
    .replace("<timeDuration>P3D</timeDuration>", "<timeCycle>R/P1D</timeCycle>")
    .replace('<endEvent id="Lapsed" name="Lapsed" />', '<userTask id="Lapsed" name="Remind" />');
  const { cases } = await given(party, { bpmn: reminding });
  await api(`POST ${cases}`, { inputParameters: REQUEST });
  await api("POST /clock", { wait: "P2DT1H" });
  await showCase(page, 1);
  await complete(page, 1, "Remind (After Bidding closes, no. 1)");
  await see(card(page, "To do"), "After Bidding closes, no. 2");
});

test("nominations and votes reach whoever must act, and nobody else is offered them", async (t) => {
  const party = await visit(t, browser);
  const { page, api } = party;
  const [buyer, seller, carrier] = (await api("GET /service")).accounts;
  await given(party, { ...CONSIGNMENT, policy: CONSIGNMENT.policy.replace(";", `; Buyer is held by ${buyer};`) });
  await actAs(page, 2);
  await see(page, "Only Account 1 may start a case.");
  assert.equal(await button(page, "Start a case").count(), 0);
  await actAs(page, 1);
  await button(page, "Start a case").click();
  await field(page, "Seller").fill(seller);
  await confirm(page, "Start");
  await complete(page, 1, "Order goods");
  const roles = card(page, "Roles");
  await see(roles, "For the Seller to nominate");
  await see(roles, "Chosen in each “Handover”");
  assert.equal(await roles.getByRole("button").or(card(page, "To do").getByRole("button")).count(), 0);

  await link(page, "Worklist").click();
  await card(page, "0 items for Account 1").waitFor();
  const duties = card(page, "Nominations and votes");
  assert.equal(await duties.count(), 0);
  await actAs(page, 2);
  await complete(page, 1, "Accept order");
  await see(duties, "Holds up “Collect goods”.");
  await look(page, "duties");
  await button(page, "Nominate Carrier of case 1").click();
  await field(page, "Account").fill(buyer);
  await button(page, "Nominate").click();
  await eventually(() => description(field(page, "Account")), "The Carrier must not be the Buyer or the Seller.");
  await field(page, "Account").fill(carrier);
  await confirm(page, "Nominate");
  await duties.waitFor({ state: "detached" });
  await actAs(page, 1);
  await see(duties, "Vote on Account 3 as Carrier");
  await button(page, "Accept Carrier of case 1").click();
  await duties.waitFor({ state: "detached" });

  await actAs(page, 3);
  await complete(page, 1, "Collect goods");
  await button(page, "Nominate Witness in Handover of case 1").click();
  await field(page, "Account").fill(seller);
  await confirm(page, "Nominate");
  await duties.waitFor({ state: "detached" });
  await link(page, "Case 1").click();
  await roles.getByRole("row", { name: "Witness In Handover Held Account 2" }).waitFor();
  assert.equal(await roles.getByRole("row", { name: /^Witness/ }).count(), 1);
  await look(page, "sub-process-roles");

  // The role goes while its holder has the form open.
  await button(page, "Open Unload goods of case 1").click();
  const { case: pCase } = (await api("GET /worklist")).items[0];
  const release = { action: "release", role: "Carrier", actor: carrier };
  await api(`POST /i-data/${pCase}/roles`, { ...release, sender: seller });
  await api(`POST /i-data/${pCase}/roles`, { ...release, sender: buyer, vote: true });
  await button(page, "Complete").click();
  await see(
    page.getByRole("dialog"),
    'Only the Carrier (nobody yet) may do "Unload goods". You hold no role in this case',
  );
  await confirm(page, "Cancel");

  const { cases } = await given(party, { bpmn: sample, policy: "{ Sales is case-creator; self nominates Warehouse }" });
  await api(`POST ${cases}`, {});
  await link(page, "Worklist").click();
  await button(page, "Take Warehouse of case 1").click();
  await see(page.getByRole("status"), "You have nominated Account 3 as Warehouse.");
});

test("a double click does one thing, and a stale form sends nothing that it has not shown", async (t) => {
  const party = await visit(t, browser);
  const { page, api } = party;
  const both = sample.replaceAll("exclusiveGateway", "parallelGateway");
  const { cases } = await given(party, { bpmn: both.replace("(uint16 quantity) : () ", "(uint cost) : () ") });
  // A slow double click, whose second half comes once the first has had its effect.
  await button(page, "Start a case").dblclick({ delay: 150 });
  await button(page.getByRole("dialog"), "Start").dblclick({ delay: 150 });
  await complete(page, 1, "Take order", { Units: "2" });
  assert.equal((await api(`GET ${cases}`)).total, 1);

  const form = page.getByRole("dialog");
  const waiting = async () => (await api("GET /worklist")).items;
  await button(page, "Open Pick from stock of case 1").click();
  await see(form.getByRole("definition"), "0");
  const parts = (await waiting()).find((/** @type {any} */ { id }) => id === "OrderParts");
  await api(`PATCH ${parts.href}`, { inputParameters: ["9000"] });
  await button(form, "Complete").click();
  await see(form, /^The values above have changed since you opened this, so nothing was done/);
  await see(form.getByRole("definition"), "9000");
  assert.equal((await waiting())[0].id, "PickStock");
  await confirm(page, "Complete");

  await button(page, "Open Ship order of case 1").click();
  await form.waitFor();
  await api(`PATCH ${(await waiting())[0].href}`, { inputParameters: [true] });
  await button(form, "Complete").click();
  await see(form, /^“Ship order” no longer waits/);
  await confirm(page, "Cancel");

  // Once approved, a proposal has "Withdraw approval" where "Approve" was.
  const governors = (await api("GET /service")).accounts.slice(0, 2);
  const proposals = `/i-flow/${cases.split("/").pop()}/proposals`;
  const { digest: council } = await api(`POST ${proposals}`, { council: { governors, threshold: 2 } });
  await api(`POST ${proposals}/${council}/apply`, {});
  const { iFlow, digest } = await api(`POST ${proposals}`, { model: { bpmn: both } });
  await page.goto(new URL(`/#/setup/change?model=${iFlow}&digest=${digest}`, page.url()).href);
  await button(page, "Approve").click();
  await button(page, "Withdraw approval").dispatchEvent("click", { detail: 2 });
  assert.equal(await button(page, "Withdraw approval").getAttribute("aria-busy"), null);
  await page.reload();
  await button(page, "Withdraw approval").waitFor();
});

test("signing in and a wrong link are told in a user's words", async (t) => {
  const token = "a-token_for-this-test";
  const flags = ["--public-url", "https://instar.example"];
  const party = await visit(t, browser, {
    env: { INSTAR_TOKEN: token, INSTAR_READ_TOKEN: "a-token-that-only-reads" },
    flags,
  });
  const { page } = party;
  const { iFlow } = await given(party, { bpmn: sample });
  await startCase(page, 1);
  await page.evaluate(() => localStorage.clear());
  await page.reload();
  await page.getByRole("heading", { name: "Sign in to Instar" }).waitFor();
  await button(page, "Sign in…").click();
  await field(page, "Link or token").fill("not-the-token-at-all");
  await button(page, "Sign in").click();
  await see(page.getByRole("dialog"), "The service does not know that link or token.");
  await look(page, "sign-in");
  await field(page, "Link or token").fill("https://instar.example/#token=a-token-that-only-reads");
  await button(page, "Sign in").click();
  await see(card(page, "To do"), "Take order");
  assert.equal(await page.getByRole("button", { name: /^(Start|Open)/ }).count(), 0);

  for (const [fragment, words] of [
    [`execution?model=${iFlow}&case=0x12`, "This link names no case. It may have been cut short."],
    ["execution/worklist?model=0x12", "This link is incomplete or mistyped."],
    ["execution/events?kind=nothing", "This link is incomplete or mistyped."],
  ]) {
    await page.goto(new URL(`/#/${fragment}`, page.url()).href);
    await page.reload();
    await see(page, words);
    assert.doesNotMatch(await page.locator("body").innerText(), /deserialize|Bearer|parse|`/i);
  }
});
