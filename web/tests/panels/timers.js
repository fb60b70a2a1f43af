// Deadlines, and the clock of the embedded chain.

import assert from "node:assert/strict";
import {
  button,
  card,
  complete,
  confirm,
  deploy,
  field,
  file,
  link,
  openFile,
  see,
  showCase,
  startCase,
} from "./actions.js";
import { look } from "./visit.js";

/** @import { Page } from "playwright-core" */

/** @param {Page} page */
export async function passTime(page) {
  await link(page, "Modeling").click();
  await openFile(page, "deadline.bpmn", await file("cli/tests/serve/api/deadline.bpmn"));
  await deploy(page);
  await startCase(page, 1);
  await startCase(page, 2);
  await see(card(page, "Timers"), "60 hours");
  assert.deepEqual(await card(page, "To do").locator("strong").allTextContents(), ["Confirm"]);
  await look(page, "timers");
  await complete(page, 2, "Confirm");
  await see(card(page, "To do"), "The case waits for a timer.");

  await button(page, "Move the clock").click();
  await field(page, "How many").fill("soon");
  await button(page, "Move").click();
  await see(page.getByRole("dialog"), "Enter a number, in digits only.");
  await field(page, "How many").fill("31");
  await confirm(page, "Move");
  await see(page.getByRole("status"), /3 timers were reported on the way/);

  await link(page, "Worklist").click();
  await button(card(page, "Timers that are due"), "Report 30 days of case 2").waitFor();
  await page.goBack();
  await button(page, "Report 30 days").click();
  await field(page.getByRole("dialog"), "Yes").check();
  await confirm(page, "Report");
  await button(page, "Open Pay of case 2").waitFor();
  await showCase(page, 1);
  await button(page, "Open Cancel of case 1").waitFor();
}
