// The three panels in Chromium, against the real service. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { button, card, complete, field, link, see, startCase } from "./panels/actions.js";
import { camundaFileWithItsForm, encodingsAndDrafts, markupInNames, withoutModeler } from "./panels/files.js";
import { editAndDeploy, finishEveryCase, proposeParallel, runCases, seeVerdictsAndApply } from "./panels/journey.js";
import { byKeyboard } from "./panels/keyboard.js";
import { bindRoles, governTogether, operateRaw } from "./panels/parties.js";
import { passTime } from "./panels/timers.js";
import { PHONE, visit } from "./panels/visit.js";
import { launch } from "./support.js";

const browser = await launch();
after(() => browser.close());

test("a model is edited, deployed, run, changed from XOR to AND, and every case ends", async (t) => {
  const { page } = await visit(t, browser);
  await editAndDeploy(page);
  await runCases(page);
  await proposeParallel(page);
  await seeVerdictsAndApply(page);
  await finishEveryCase(page);
});

test("a model is drawn, deployed and run by keyboard alone", async (t) => {
  await byKeyboard((await visit(t, browser)).page);
});

test("roles are bound and released, and two of three governors change the model", async (t) => {
  const { page } = await visit(t, browser);
  await bindRoles(page);
  await governTogether(page);
});

test("timers show when they are due, and occur as the clock is moved", async (t) => {
  await passTime((await visit(t, browser)).page);
});

test("on a phone, a raw operation names the case that it strands, and another frees it", async (t) => {
  await operateRaw((await visit(t, browser, { viewport: PHONE })).page);
});

test("npm fetches bpmn-js when the Modeling panel is first opened", async (t) => {
  const { page } = await visit(t, browser, { modeler: false });
  await link(page, "Modeling").click();
  await page.locator('.djs-element[data-element-id="TakeOrder"]').waitFor({ timeout: 60_000 });
  assert.equal(await page.getByText("bpmn-js").count(), 0);
});

test("without npm the panel says what to run, and still checks and deploys files", async (t) => {
  await withoutModeler((await visit(t, browser, { modeler: false, env: { PATH: "" } })).page);
});

test("files open in any encoding and with no layout, and edits are not lost", async (t) => {
  await encodingsAndDrafts((await visit(t, browser)).page);
});

test("markup in names and values stays text", async (t) => {
  await markupInNames((await visit(t, browser)).page);
});

test("a tab follows what another does, and a restart of the service", async (t) => {
  const { page, kill, restart } = await visit(t, browser);
  assert.ok(!page.url().includes("token"));
  const other = await page.context().newPage();
  await other.goto(page.url());
  await button(other, "Deploy the sample").click();
  await startCase(page, 1);
  await button(page, "Open Take order of case 1").click();
  await field(page, "buyer").fill("Half typed");
  await startCase(other, 2);
  await see(page, "Version 1 · 2 cases, 2 running");
  assert.equal(await field(page, "buyer").inputValue(), "Half typed");

  await kill();
  await see(other, /The service does not answer/);
  const newLink = await restart();
  await other.getByText("The service does not answer").waitFor({ state: "detached" });
  await other.goto(newLink);
  await card(other, "Cases").getByText("Case 1").click();
  await complete(other, 1, "Take order", { units: "1", "Order parts": true });
  await see(page.locator("main .rows"), "Order parts");
});

test("a token may be given, and without it the panels only show", async (t) => {
  const { page } = await visit(t, browser, { env: { INSTAR_TOKEN: "a-token_for-this-test" } });
  assert.equal(await page.getByText("You can only look").count(), 0);
  await page.evaluate(() => localStorage.clear());
  await page.reload();
  await see(page, /You can only look/);
  await button(page, "Deploy the sample").click();
  await see(page.getByRole("status"), /token/);
});

test("a divergence is shown above the page", async (t) => {
  const { page } = await visit(t, browser);
  // The contracts agree with the oracle, so this one answer of the service is made up.
  const divergence = { kind: "divergence", message: "case 1 has other tokens" };
  const service = await (await page.request.get(new URL("/service", page.url()).href)).json();
  await page.route("**/service", (route) => route.fulfill({ json: { ...service, divergences: [divergence] } }));
  await page.reload();
  await see(page.getByRole("alert"), "The chain and the oracle differ. case 1 has other tokens");
});

test("a file for Camunda opens with its form, and a case starts with data and a key", async (t) => {
  await camundaFileWithItsForm((await visit(t, browser)).page);
});
