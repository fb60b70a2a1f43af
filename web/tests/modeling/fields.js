// Variables, inputs, forms and timers, in fields.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { button, card, deploy, eventually, field, sample, see } from "../panels/actions.js";
import { look } from "../panels/visit.js";
import { root } from "../support.js";
import { chain, choose, definitions, diagram, differences, downloaded, enter, open, shape, verdict } from "./bench.js";

/** @import { Page } from "playwright-core" */

/** @type {(page: Page, labels: string[]) => Promise<string[]>} */
const values = (page, labels) => Promise.all(labels.map((label) => field(page, label).inputValue()));

/** @param {Page} page */
export async function declareAndAsk(page) {
  assert.deepEqual(await values(page, ["Name (variable 3)", "Options (variable 3)"]), [
    "priority",
    "Standard, Express",
  ]);
  await button(page, "Add a variable").click();
  await enter(page, { "Name (variable 6)": "two words" });
  await see(card(page, "Details"), /A name has only letters, digits and _.* This is not saved/);
  await enter(page, { "Name (variable 6)": "buyer" });
  await see(card(page, "Details"), /The model already uses “buyer”/);
  await enter(page, {
    "Name (variable 6)": "box",
    "Type (variable 6)": "A new choice",
    "Options (variable 6)": "Small, Large",
    "At first (variable 6)": "Large",
  });
  // What shows or stores a variable follows its name and its type.
  await enter(page, { "Name (variable 2)": "count", "Type (variable 2)": "Whole number" });
  await look(page, "modeling-variables");

  await choose(page, "TakeOrder");
  assert.deepEqual(await values(page, ["Role", "Name (input 2)", "Stored in (input 2)", "Condition (rule 1)"]), [
    "Sales",
    "units",
    "count",
    "units > 0",
  ]);
  await enter(page, { "Name (input 2)": "pieces" });
  await eventually(() => field(page, "Condition (rule 1)").inputValue(), "pieces > 0");
  await enter(page, {
    "Message (rule 1)": 'Order "at least" one pièce',
    "cost (shown)": true,
    Then: "cost = count * 2;",
  });
  await button(page, "Add an input").click();
  await enter(page, { "Stored in (input 4)": "box", Description: "Ask by phone." });
  await look(page, "modeling-inputs");
  await verdict(page, "Sound");

  await enter(page, { "Edit as Solidity": true });
  assert.equal(
    await field(page, "Annotation").inputValue(),
    `@ Sales @ (uint cost) : (string buyer, uint pieces, Priority urgency, Box newBox) -> {
  require(pieces > 0, unicode"Order \\"at least\\" one pièce");
  customer = buyer;
  count = pieces;
  priority = urgency;
  box = newBox;
  cost = count * 2;
}`,
  );
  const file = await downloaded(page);
  assert.match(file, /uint count;.*enum Box { Small, Large }\nBox box = Box.Large;/s);
  assert.match(file, /@ Warehouse @ \(uint count\) : \(\)/);
  assert.match(file, /<documentation>Ask by phone/);
}

/** @param {Page} page */
export async function keepWhatFieldsCannotShow(page) {
  const file = sample
    .replace("<documentation>enum", "<documentation>What the shop does.</documentation>$&")
    .replace("uint cost;", "uint public cost = 2 ether; // net")
    .replace("(uint price)", "(uint price /* net */)");
  await open(page, { "commented.bpmn": file });
  assert.equal(await field(page, "Description").inputValue(), "What the shop does.");
  await enter(page, { "At first (variable 5)": "Yes" });
  const { lost, gained } = await differences(page, file, await downloaded(page));
  assert.deepEqual(
    gained,
    lost.map((line) => line.replace("insured;", "insured = true;")),
  );
  assert.equal(lost.length, 1);
  await choose(page, "OrderParts");
  await see(card(page, "Details"), "Fields cannot show all that is written here.");
  assert.match(await field(page, "Annotation").inputValue(), /\/\* net \*\//);
}

/**
 * Two pools, with a form that has a table, a sum, a deadline and a message, and no pointer on the canvas.
 * @param {Page} page
 */
export async function drawACollaboration(page) {
  await button(page, "New").click();
  await card(page, "process.bpmn").waitFor();
  await button(page, "Add a pool").click();
  await enter(page, { Name: "Buyer" });
  await choose(page, "Start");
  await button(page, "Task").click();
  await enter(page, { Name: "List items" });
  await button(page, "Add a field").click();
  await enter(page, { "Label (field 1)": "Line items", "Kind (field 1)": "Table" });
  await button(page, "Add a column of field 1").click();
  await enter(page, {
    "Label (column 1 of field 1)": "Unit price",
    "Kind (column 1 of field 1)": "Amount",
    "At least (column 1 of field 1)": "0",
  });
  await look(page, "modeling-form");
  await button(page, "Task").click();
  await enter(page, {
    Name: "Add up",
    Type: "Script task",
    "Sets the variable": "total",
    To: "sum(lineItems.unitPrice)",
  });
  await button(page, "End").click();
  await enter(page, { Name: "Ordered", Trigger: "Message" });

  await choose(page, "Buyer (pool)");
  await button(page, "Add a pool").click();
  await enter(page, { Name: "Supplier" });
  const start = await field(page, "Element")
    .getByRole("option", { name: /^Event_.*start event/ })
    .innerText();
  await choose(page, start);
  await enter(page, { Name: "Order received", Trigger: "Message" });
  await button(page, "Task").click();
  await enter(page, { Name: "Confirm" });
  await button(page, "Add a deadline").click();
  await enter(page, { Name: "Too late", After: "48", Unit: "hours" });
  await button(page, "End").click();
  await choose(page, "Ordered (end event)");
  await enter(page, { "Flow to": "Order received (start event)" });
  await button(page, "Connect").click();
  await choose(page, "Too late (boundary event)");
  await button(page, "Fit").click();
  await see(card(page, "Deployment"), "Process to run");
  await verdict(page, "Sound");
  await look(page, "modeling-timer");

  const file = await downloaded(page);
  assert.match(file, /<timeDuration xsi:type="tFormalExpression">PT48H</);
  assert.match(file, /<messageFlow /);
  assert.match(file, /<zeebe:script resultVariable="total" expression="=sum\(lineItems.unitPrice\)"/);
  const column = { type: "number", key: "unitPrice", label: "Unit price", decimalDigits: 2, validate: { min: 0 } };
  const form = JSON.parse(/<zeebe:userTaskForm[^>]*>([^<]*)/.exec(file)?.[1] ?? "");
  assert.deepEqual(form.components, [
    { type: "dynamiclist", path: "lineItems", label: "Line items", components: [column] },
  ]);
  await deploy(page);
}

/** @param {Page} page */
export async function editTimersAndForms(page) {
  const file = await readFile(join(root, "corpus/models/procure-to-pay.bpmn"), "utf8");
  const gains = async () =>
    (await differences(page, file, await downloaded(page))).gained.map((line) => line.replace(/^.*#/, ""));
  await open(page, { "procure.bpmn": file });
  await verdict(page, "Sound");
  await choose(page, "Daily");
  assert.deepEqual(await values(page, ["Due", "Every", "Unit", "Times"]), ["Repeatedly", "1", "P#D", ""]);
  assert.equal(await field(page, "Cancels the work").isChecked(), false);
  await enter(page, { Every: "1.5" });
  await see(card(page, "Details"), /Give a whole number/);
  await enter(page, { Every: "12", Unit: "hours", Times: "3" });
  await choose(page, "PaymentTerm");
  await enter(page, { Due: "On a date", "Date and time, in UTC": "2031-03-31T17:00" });
  await choose(page, "Approve");
  await enter(page, { "Label (field 1)": "I agree" });
  const [form, ...timers] = await gains();
  assert.deepEqual(JSON.parse(form.replace("ApprovalForm text", "")), {
    components: [{ type: "checkbox", key: "approved", label: "I agree" }],
  });
  assert.deepEqual(
    timers.filter((line) => line.includes(" text ")),
    [
      "PaymentTerm/timerEventDefinition/timeDate text 2031-03-31T17:00:00Z",
      "Daily/timerEventDefinition/timeCycle text R3/PT12H",
    ],
  );
  await choose(page, "ListItems");
  await look(page, "modeling-procure");

  await button(page, "Add a mapping").click();
  await enter(page, { "Variable (mapping 1)": "limit", "Value (mapping 1)": "=5", "When (mapping 1)": "Before it" });
  assert.match(await downloaded(page), /<zeebe:ioMapping>\s*<zeebe:input source="=5" target="limit"/);
}

const OTHER_FORMS = definitions(
  `<process id="P"><userTask id="Linked" camunda:formRef="claim"/>
   <userTask id="Older"><extensionElements><camunda:formData><camunda:formField id="days" type="string" tool:width="3"/></camunda:formData></extensionElements></userTask>
   ${chain("Linked", "Older")}</process>`,
  diagram("P", { Linked: [100, 100], Older: [260, 100] }, ["Linked_Older"]),
);

/** @param {Page} page */
export async function editOtherForms(page) {
  await open(page, { "claim.bpmn": OTHER_FORMS });
  await choose(page, "Older");
  await enter(page, { "Kind (field 1)": "Whole number" });
  assert.match(await downloaded(page), /<camunda:formField id="days" type="long" tool:width="3"/);
  await choose(page, "Linked");
  await see(card(page, "Details"), /Its form “claim” is in none of the files/);

  const heading = { type: "text", text: "# Claim" };
  const form = { id: "claim", components: [heading, { type: "textfield", key: "trip", layout: { row: "1" } }] };
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Open…").click()]);
  await chooser.setFiles({ name: "a.form", mimeType: "text/plain", buffer: Buffer.from(JSON.stringify(form)) });
  await enter(page, { "Kind (field 1)": "Choice", "Options (field 1)": "Oslo", "Required (field 1)": true });
  await verdict(page, "Sound");
  await button(page, "Download").click();
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download claim.form").click()]);
  const trip = {
    ...form.components[1],
    type: "select",
    values: [{ value: "Oslo", label: "Oslo" }],
    validate: { required: true },
  };
  assert.deepEqual(JSON.parse(await readFile(await download.path(), "utf8")), {
    id: "claim",
    components: [heading, trip],
  });
}

/** @param {Page} page */
export async function reloadWhileTyping(page) {
  await choose(page, "Ship");
  await field(page, "Role").fill("Courier");
  await page.reload();
  await eventually(() => field(page, "Role").inputValue(), "Courier");

  await shape(page, "PickStock").dblclick();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type("Fetch");
  await page.reload();
  await choose(page, "PickStock");
  assert.equal(await field(page, "Name").inputValue(), "Fetch");
}
