// Files as people bring them, with bpmn-js and without.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { root } from "../support.js";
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
  openFile,
  sample,
  see,
  startCase,
} from "./actions.js";
import { look } from "./visit.js";

/** @import { Page } from "playwright-core" */

/** @param {Page} page */
export async function withoutModeler(page) {
  const { devDependencies } = JSON.parse(await readFile(join(root, "web/package.json"), "utf8"));
  await link(page, "Modeling").click();
  const command = await page.locator("pre").innerText();
  assert.match(command, /^npm install /);
  assert.ok(command.endsWith(` bpmn-js@${devDependencies["bpmn-js"]}`), command);

  await openFile(
    page,
    "stuck.bpmn",
    sample.replace(/exclusiveGateway( id="Ready".*?)exclusiveGateway/s, "parallelGateway$1parallelGateway"),
  );
  await see(card(page, "Check"), "Deadlock");
  assert.deepEqual(await marked(card(page, "stuck.bpmn"), ".shape.bad"), ["Ready", "Source"]);
  await look(page, "no-modeler");

  await openFile(page, "notes.bpmn", "not XML");
  await see(card(page, "Check"), "Cannot run");

  await openFile(page, "tender.bpmn", await readFile(join(root, "corpus/models/tender.bpmn")));
  await deploy(page);
  await startCase(page, 1);
  await look(page, "large-case");
  await link(page, "Setup").click();
  await card(page, "IFlow tree").locator(".node .node").first().waitFor();
}

/** @param {Page} page */
export async function encodingsAndDrafts(page) {
  const french = sample.replace("Take order", "Réception");
  await link(page, "Modeling").click();
  await openFile(page, "wide.bpmn", Buffer.from(`\ufeff${french.replace("UTF-8", "UTF-16")}`, "utf16le"));
  await see(card(page, "wide.bpmn"), "Réception");
  await openFile(page, "latin.bpmn", Buffer.from(french.replace("UTF-8", "ISO-8859-1"), "latin1"));
  await see(card(page, "latin.bpmn"), "Réception");

  await field(page, "Name").fill("Commande");
  await link(page, "Setup").click();
  await button(page, "Deploy the sample").waitFor();
  await link(page, "Modeling").click();
  await eventually(() => field(page, "Name").inputValue(), "Commande");
  await button(page, "New").click();
  await confirm(page, "Cancel");
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  assert.match(await readFile(await download.path(), "utf8"), /name="Commande".*name="Réception"/s);

  await openFile(page, "undrawn.bpmn", sample.replace(/<bpmndi:BPMNDiagram.*BPMNDiagram>/s, ""));
  await see(page, /The editor cannot show this file/);
  await card(page, "undrawn.bpmn").locator('svg [data-id="Ship"]').waitFor();
  await deploy(page);
}

/** @param {Page} page */
export async function markupInNames(page) {
  const markup = (/** @type {string} */ name) => `<img src=x class="planted"> & '${name}'`;
  const escaped = (/** @type {string} */ text) =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
  const model = sample.replace(/ name="([^"]+)"/g, (_, name) => ` name="${escaped(markup(name))}"`);
  /** @type {(scope: Page | import("playwright-core").Locator, text: string) => Promise<void>} */
  const isText = async (scope, text) => {
    await scope.getByText(text).filter({ visible: true }).first().waitFor();
    assert.equal(await page.locator(".planted").count(), 0);
  };

  await link(page, "Modeling").click();
  await openFile(page, "markup.bpmn", model);
  await deploy(page);
  await isText(page.getByRole("heading"), markup("Order"));
  await startCase(page, 1);
  await complete(page, 1, markup("Take order"), { buyer: markup("buyer"), units: "1", [markup("Order parts")]: true });
  await isText(card(page, "Data"), markup("buyer"));
  await look(page, "markup");
  await link(page, "Worklist").click();
  await isText(page.getByRole("table"), markup("Order parts"));
  await link(page, "Events").click();
  await isText(page.getByRole("table"), markup("Take order"));
  await link(page, "Setup").click();
  await isText(card(page, "IFlow tree"), markup("Ship order"));
  await link(page, "Change the model").click();
  await field(page, "Element").selectOption("Ready");
  await field(page, "Type").selectOption("Parallel gateway");
  await isText(card(page, "Check"), "<img src=x");
  await button(page, "Propose as a change…").click();
  await confirm(page, "Propose");
  await isText(card(page, "Running cases").getByRole("table"), "<img src=x");
}

/** @param {Page} page */
export async function camundaFileWithItsForm(page) {
  await link(page, "Modeling").click();
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Open…").click()]);
  await chooser.setFiles(["expenses-claim.form", "expenses.bpmn"].map((name) => join(root, "corpus/models", name)));
  await card(page, "expenses.bpmn").waitFor();
  await deploy(page);

  await button(page, "Start a case").click();
  const form = page.getByRole("dialog");
  await field(form, "Trip").fill("Oslo");
  await button(form, "Add a row").click();
  for (const [row, price] of ["20.50", "300"].entries()) await field(form, "Price").nth(row).fill(price);
  await field(form, "Business key").fill("T-1");
  await look(page, "start-with-data");
  await confirm(page, "Start");
  await see(card(page, "Data"), "320.5");
  await complete(page, 1, "Review receipt 1 of 1", { approved: true });
  await button(page, "Report No account of case 1").waitFor();
}
