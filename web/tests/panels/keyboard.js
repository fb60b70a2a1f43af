// Draws, deploys and runs a model with no pointer.

import assert from "node:assert/strict";
import { button, card, eventually, field, link, see } from "./actions.js";

/** @import { Locator, Page } from "playwright-core" */

/**
 * Presses Tab until the control has the focus.
 * @param {Locator} control
 */
async function tabTo(control) {
  await control.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    const key = await control.evaluate((element) => {
      const focused = document.activeElement;
      if (!focused || focused === element) return undefined;
      return focused.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING ? "Tab" : "Shift+Tab";
    });
    if (!key) return;
    await control.page().keyboard.press(key);
  }
  assert.fail(`Tab never reaches ${control}`);
}

/** @param {Locator} control */
async function press(control) {
  await tabTo(control);
  await control.page().keyboard.press("Enter");
}

/**
 * @param {Locator} control
 * @param {string} text
 */
async function type(control, text) {
  await tabTo(control);
  await control.page().keyboard.type(text);
}

/** @param {Page} page */
export async function byKeyboard(page) {
  const dialog = page.getByRole("dialog");
  await press(link(page, "Modeling"));
  await press(button(page, "New"));
  await card(page, "process.bpmn").waitFor();
  await press(button(page, "Add a variable"));
  await page.keyboard.type("mark");
  await type(field(page, "Type (variable 1)"), "Number");
  await tabTo(field(page, "Element"));
  await page.keyboard.press("ArrowDown");
  await press(button(page, "Task"));
  await type(field(page, "Name"), "Grade");
  await press(button(page, "Add an input"));
  await page.keyboard.type("given");
  await press(button(page, "Gateway"));
  await press(button(page, "End"));
  await type(field(page, "Name"), "Passed");
  await tabTo(field(page, "Element"));
  await page.keyboard.press("Home");
  await page.keyboard.type("After Grade");
  await type(field(page, "Flow to"), "Grade");
  await press(button(page, "Connect"));
  await press(button(page, "Deploy…"));
  await press(button(dialog, "Deploy"));

  await press(button(page, "Start a case"));
  await press(button(dialog, "Start"));
  const opener = button(page, "Open Grade of case 1");
  await press(opener);
  await dialog.waitFor();
  await page.keyboard.press("Escape");
  await eventually(() => opener.evaluate((element) => element === document.activeElement), true);

  // Going round the loop redraws the page, and the focus must stay on the task.
  await page.keyboard.press("Enter");
  await type(field(dialog, "given"), "-128");
  await tabTo(dialog.getByRole("radio").first());
  await page.keyboard.press("ArrowDown");
  assert.ok(await field(dialog, "Grade").isChecked());
  await press(button(dialog, "Complete"));
  await see(card(page, "Data"), "-128");
  await eventually(() => opener.evaluate((element) => element === document.activeElement), true);

  await page.keyboard.press("Enter");
  await type(field(dialog, "given"), "7");
  await tabTo(field(dialog, "Passed"));
  await page.keyboard.press("Space");
  await page.keyboard.press("Enter");
  await see(card(page, "Case 1"), "Ended");
}
