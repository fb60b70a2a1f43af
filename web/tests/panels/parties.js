// Several accounts: roles, governors, and a raw operation.

import assert from "node:assert/strict";
import { actAs, button, card, complete, confirm, deploy, eventually, field, link, see, startCase } from "./actions.js";
import { look } from "./visit.js";

/** @import { Page } from "playwright-core" */

const POLICY = `{ Sales is case-creator; Sales nominates Warehouse endorsed-by Sales }
{ Sales releases Warehouse }`;

/** @param {Page} page */
export async function bindRoles(page) {
  await link(page, "Modeling").click();
  await field(page, "Role policy").fill(POLICY);
  await deploy(page);
  await startCase(page, 1);
  await complete(page, 1, "Take order", { units: "2", "Pick from stock": true });
  await see(card(page, "To do"), "Warehouse · nobody yet");

  await button(page, "Nominate Warehouse").click();
  await field(page, "Account").fill("Account 2");
  await confirm(page, "Nominate");
  await see(card(page, "Roles"), "Nominated");
  await look(page, "roles");
  await button(page, "Accept Warehouse").click();
  await see(card(page, "To do"), "Warehouse · Account 2");

  assert.equal(await card(page, "To do").getByRole("button").count(), 0);

  await link(page, "Worklist").click();
  await card(page, "0 items for Account 1").waitFor();
  await actAs(page, 2);
  await card(page, "1 item for Account 2").waitFor();
  await complete(page, 1, "Pick from stock");

  await actAs(page, 1);
  await field(page, "Show everyone's").check();
  await link(page, "Case 1").click();
  await button(page, "Release Warehouse").click();
  await confirm(page, "Release");
  await see(card(page, "Roles"), "Nobody yet");
}

/** @param {Page} page */
export async function governTogether(page) {
  await link(page, "Setup").click();
  await button(page, "Change the policy").click();
  await field(page, "Role policy").fill(POLICY.replace(" endorsed-by Sales", ""));
  await confirm(page, "Propose");
  await see(card(page, "Proposed policy"), /Sales nominates Warehouse }/);
  await button(page, "Approve and apply").click();
  await see(page, "The change is in force.");

  await link(page, "Setup").click();
  await button(page, "Change the governors").click();
  await field(page, "Account 2").check();
  await field(page, "Account 3").check();
  await field(page, "Approvals needed").fill("2");
  await confirm(page, "Propose");
  await button(page, "Approve and apply").click();
  await see(page, "The change is in force.");

  await link(page, "Setup").click();
  await see(card(page, "Governors"), "A change needs 2 of 3 governors.");
  await link(page, "Change the model").click();
  await field(page, "Element").selectOption("Source");
  await field(page, "Type").selectOption("Inclusive gateway");
  await field(page, "Element").selectOption("Ready");
  await field(page, "Type").selectOption("Inclusive gateway");
  await button(page, "Propose as a change…").click();
  await confirm(page, "Propose");
  await button(page, "Approve").click();
  await button(page, "Withdraw approval").waitFor();
  assert.equal(await page.getByRole("button", { name: /apply/i }).count(), 0);
  await actAs(page, 4);
  await see(page, "Act as a governor to approve it.");
  await actAs(page, 3);
  await button(page, "Approve and apply").click();
  await link(page, "See the cases").click();

  await startCase(page, 2);
  await complete(page, 2, "Take order", { units: "2", "Pick from stock": true, "Order parts": true });
  await eventually(() => card(page, "To do").getByRole("listitem").count(), 2);
}

/** @param {Page} page */
export async function operateRaw(page) {
  await button(page, "Deploy the sample").click();
  await startCase(page, 1);
  await complete(page, 1, "Take order", { units: "2", "Order parts": true });
  await link(page, "Setup").click();
  await button(page, "Edit Ready to ship").click();
  assert.equal(await field(page, "Type bits").inputValue(), "1, 3, 4");
  await field(page, "Type bits").fill("1, 3, 5");
  await button(page, "Apply").click();
  await see(page.getByRole("dialog"), /1 of 1 running case would come to harm/);
  await look(page, "raw");
  await field(page, "Apply it although cases may never finish").check();
  await confirm(page, "Apply");
  await see(card(page, "Versions"), "All cases move");

  await link(page, "Execution").click();
  await card(page, "Cases").getByRole("link").click();
  await complete(page, 1, "Order parts", { price: "1" });
  await see(card(page, "Case 1"), "Stuck");

  await link(page, "Setup").click();
  await button(page, "Edit Ready to ship").click();
  await field(page, "Type bits").fill("1, 3, 4");
  await confirm(page, "Apply");
  await link(page, "Execution").click();
  await card(page, "Cases").getByText("Due to resume").click();
  await button(page, "Resume").click();
  await button(page, "Open Ship order of case 1").waitFor();
}
