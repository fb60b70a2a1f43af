// What the panel says of a model, and what goes with it into files and onto the chain.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { button, card, confirm, deploy, eventually, field, link, sample, see } from "../panels/actions.js";
import { look } from "../panels/visit.js";
import { chain, choose, definitions, diagram, enter, open, verdict } from "./bench.js";

/** @import { Page } from "playwright-core" */

const APPROVAL = definitions(
  `<process id="P" name="Approval"><startEvent id="Start"/><userTask id="Enter" name="Enter"/><exclusiveGateway id="Large" name="Large?" default="Large_Pay"/>
   <userTask id="Approve" name="Approve"/><userTask id="Pay" name="Pay"/>${chain("Start", "Enter", "Large", "Approve", "Pay")}${chain("Large", "Pay")}</process>`,
  diagram(
    "P",
    { Start: [100, 122, 36, 36], Enter: [180, 100], Large: [330, 115, 50, 50], Approve: [500, 100], Pay: [500, 260] },
    ["Start_Enter", "Enter_Large", "Large_Approve", "Approve_Pay", "Large_Pay"],
  ),
);

const POLICY = "{ Sales is case-creator; Sales nominates Warehouse } { }";

/** @type {(page: Page, id: string) => Promise<string[]>} */
const flagsOn = (page, id) => page.locator(`.djs-overlays[data-container-id="${id}"] .tag`).allTextContents();

/** @param {Page} page */
export async function conditionsOnNothing(page) {
  const check = card(page, "Check");
  await open(page, { "approval.bpmn": APPROVAL });
  await choose(page, "Large_Approve");
  await enter(page, { Condition: "amount > 1000" });
  await verdict(page, "Sound, with 1 caveat");
  assert.deepEqual(await flagsOn(page, "Large_Approve"), ["Ignored"]);
  await see(check, "To fix it: add amount to the form of an earlier task, and begin the condition with =");
  await look(page, "modeling-ignored");
  await button(page, "Deploy…").click();
  await see(page.getByRole("dialog"), /Nothing gives amount/);
  await look(page, "modeling-deploy");
  await confirm(page, "Cancel");

  await enter(page, { Condition: "= amount > 1000" });
  await see(check, "Nothing gives amount, so “Enter” will ask for it");
  assert.deepEqual(
    [await flagsOn(page, "Large_Approve"), await flagsOn(page, "Enter")],
    [["Not given"], ["Not given"]],
  );
  await enter(page, { "Ask for forms and missing values": false });
  await see(check, "To fix it: turn on “Ask for forms and missing values”");
  assert.doesNotMatch(await check.innerText(), /--/);
  await enter(page, { "Ask for forms and missing values": true });

  await choose(page, "P");
  await button(page, "Add a variable").click();
  await enter(page, { "Name (variable 1)": "amount" });
  await see(check, "Nothing gives amount, so it is always 0");
  assert.deepEqual(await flagsOn(page, "Large_Approve"), ["Not given"]);
  await choose(page, "Enter");
  await button(page, "Add an input").click();
  await verdict(page, "Sound");

  await button(page, "Add a deadline").click();
  await enter(page, { Name: "Late", Due: "Not set: at any time" });
  const late = await field(page, "Element").inputValue();
  await eventually(() => flagsOn(page, late), ["Assumed"]);
  await button(page, "Deploy…").click();
  await see(page.getByRole("dialog").getByRole("listitem"), "Late");
}

/** @param {Page} page */
export async function remedyInView(page) {
  await choose(page, "Ready");
  await enter(page, { Type: "Parallel gateway" });
  const remedy = card(page, "Check").getByText("To fix it: make both exclusive, or both parallel");
  await remedy.waitFor();
  await page.evaluate(() => scrollTo(0, 0));
  const isInView = await remedy.evaluate((element) => {
    const { left, bottom } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(left + 2, bottom - 2));
  });
  assert.ok(isInView);
  await look(page, "modeling-deadlock");

  await button(page, "Undo").click();
  await field(page, "Role policy").fill(
    "{ Sales is case-creator; Sales nominates Warehouse in Sales and Other; Sales nominates Other } { }",
  );
  await see(card(page, "Check"), "Unstaffed");
}

/**
 * @param {Page} page
 * @param {Record<string, string>} entries
 */
async function addProperty(page, entries) {
  await button(page, "Add a property…").click();
  await enter(page, entries);
  await button(page.getByRole("dialog"), "Add").click();
}

/** @param {Page} page */
export async function stateProperties(page) {
  const listed = async () =>
    (await card(page, "Properties").getByRole("listitem").allInnerTexts()).map((it) =>
      it.replace(/\s+/g, " ").replace(" ×", ""),
    );
  await addProperty(page, { "Task A": "Take order", "Task B": "Ship order" });
  await addProperty(page, { "In every run": "A is done in every case", "Task A": "Order parts" });
  await eventually(listed, [
    "“Ship order” is done only after “Take order” Holds",
    "“Order parts” is done in every case Violated",
  ]);
  await see(card(page, "Check"), "Breaks a property");
  await see(card(page, "Check"), /^After .*Pick from stock/);
  assert.deepEqual(await flagsOn(page, "OrderParts"), ["Violated"]);
  await look(page, "modeling-properties");

  await addProperty(page, { "In every run": "X is always true", "Condition X": "price > 0" });
  await see(page.getByRole("dialog").getByRole("alert"), /price is not declared; .* under the Variables/);
  await look(page, "modeling-add-property");
  await confirm(page, "Cancel");

  await choose(page, "Ship");
  await enter(page, { Name: "Send, at last" });
  await choose(page, "OrderParts");
  await button(page, "Delete").click();
  await eventually(listed, [
    "“Send, at last” is done only after “Take order” Holds",
    "“Order parts” is done in every case Not judged",
  ]);
  await button(page, "Remove property 2").click();
  await deploy(page);

  await link(page, "Modeling").click();
  await button(page, "Sample").click();
  await eventually(listed, []);
  await link(page, "Setup").click();
  await link(page, "Change the model").click();
  await eventually(listed, ["“Send, at last” is done only after “Take order” Holds"]);
  await choose(page, "PickStock");
  await enter(page, { Name: "Pick" });
  await button(page, "Propose as a change…").click();
  const [request] = await Promise.all([
    page.waitForRequest((it) => it.method() === "POST" && it.url().endsWith("/proposals")),
    confirm(page, "Propose"),
  ]);
  assert.deepEqual(request.postDataJSON().properties, ["Precedence[Take order, Send, at last]"]);
}

/** @param {Page} page */
export async function downloadAll(page) {
  await field(page, "Role policy").fill(POLICY);
  await addProperty(page, {
    "In every run": "No account does both A and B",
    "Task A": "Take order",
    "Task B": "Ship order",
  });
  /** @type {Record<string, string>} */
  const files = {};
  page.on(
    "download",
    async (download) => (files[download.suggestedFilename()] = await readFile(await download.path(), "utf8")),
  );

  await button(page, "Download").click();
  await button(page, "Download order.bpmn").click();
  await look(page, "modeling-download");
  await confirm(page, "Cancel");
  await button(page, "New").click();
  await see(page.getByRole("dialog"), "Discard your edits?");
  await confirm(page, "Cancel");

  await button(page, "Download").click();
  await confirm(page, "Download all");
  await eventually(async () => files, {
    "order.bpmn": sample,
    "order.policy": POLICY,
    "order.decl": "Separation Of Duties[Take order, Ship order]\n",
  });
  await button(page, "New").click();
  await card(page, "process.bpmn").waitFor();
  await open(page, files);
  assert.equal(await field(page, "Role policy").inputValue(), POLICY);
  await see(card(page, "Properties"), "Violated");
}

/** @param {Page} page */
export async function plainWords(page) {
  /** @param {string | RegExp} expected */
  const says = async (expected) => {
    await see(page.locator("body"), expected);
    assert.doesNotMatch(
      await page.locator("body").innerText(),
      /expected|unparsable|ill-formed|malformed|JSON|<eof>|<\/|--\w/i,
    );
  };
  await choose(page, "TakeOrder");
  await enter(page, { "Condition (rule 1)": "units > > 0" });
  await says("In its inputs or rules: > cannot stand where it does");
  await enter(page, { "Condition (rule 1)": "units > 0" });
  await field(page, "Role policy").fill("{ Sales nominates");
  await says(/The policy: .*it ends where .* should come/);

  await open(page, { "cut.bpmn": sample.replace("</userTask>", "</task>") });
  await says(/The editor cannot show this file, as it cannot be read as a BPMN model/);
  await says(/^Line \d+: the file is damaged here/);
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Open…").click()]);
  await chooser.setFiles({ name: "cut.form", mimeType: "text/plain", buffer: Buffer.from('{"id": ') });
  await says(/The file cut.form is not a form that can be read/);
}
