// The Modeling panel in Chromium, against the real service.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { modeling } from "./modeling/bench.js";
import * as fields from "./modeling/fields.js";
import { renameInEach } from "./modeling/intake.js";
import * as judging from "./modeling/judging.js";
import * as keeping from "./modeling/keeping.js";
import { launch, root } from "./support.js";

const browser = await launch();
after(() => browser.close());

const SCENARIOS = {
  "a rename changes nothing else, whatever bpmn-js would make of the file": keeping.renameEachKind,
  "what is drawn refers to the file's own ids, and a new flow is tried last": keeping.drawOnOddIds,
  "a new type keeps conditions and extensions, and asks before it drops a script": keeping.changeTypes,
  "a move keeps flows that bpmn-js frowns on, and where data goes": keeping.moveWhatBreaksARule,
  "an edit that fails halfway is taken back, and the next is saved": keeping.failHalfway,
  "pools are edited where the plane names no collaboration, and their processes renamed": keeping.editPools,
  "each diagram of a file can be seen and edited": keeping.turnToAnotherDiagram,
  "a collapsed sub-process is edited in its own diagram": keeping.drillDown,
  "variables, inputs and rules are edited in fields": fields.declareAndAsk,
  "fields keep prose and comments, and give way to text that they cannot show": fields.keepWhatFieldsCannotShow,
  "a collaboration with a form, a sum and a deadline is drawn in fields": fields.drawACollaboration,
  "the timers, forms and mappings of a file are edited in fields": fields.editTimersAndForms,
  "a linked form, and one of Camunda 7, are edited in fields": fields.editOtherForms,
  "what is being typed outlasts a reload": fields.reloadWhileTyping,
  "a condition on what nothing gives is flagged, and assumptions show before deploying": judging.conditionsOnNothing,
  "a finding's remedy is in view, and the policy is checked too": judging.remedyInView,
  "properties are stated, judged, and kept for the next change": judging.stateProperties,
  "a draft is saved only with its policy and its properties": judging.downloadAll,
  "bad files and bad code are told in plain words": judging.plainWords,
};

for (const [name, scenario] of Object.entries(SCENARIOS)) test(name, async (t) => scenario(await modeling(t, browser)));

const intake = join(root, "../shared/acceptance/intake/public");
const skip = !existsSync(intake) && "the intake set is not beside this checkout";

test("a rename changes nothing else in any file of the intake set", { skip }, async (t) => {
  await renameInEach(t, await modeling(t, browser), intake);
});
