// An edit loses nothing: each kind of loss, in a small file.

import assert from "node:assert/strict";
import { button, card, confirm, eventually, field, sample, see } from "../panels/actions.js";
import { look } from "../panels/visit.js";
import { chain, choose, definitions, diagram, differences, downloaded, enter, open, shape, verdict } from "./bench.js";

/** @import { Page } from "playwright-core" */

/**
 * Start, Work and End in a row.
 * @param {{ root?: string, process?: string, task?: string, attributes?: string }} extra
 */
function simple({ root = "", process = "", task = "", attributes = "" }) {
  return definitions(
    root,
    `<process id="P">${process}<startEvent id="Start"/><userTask id="Work" name="Work" ${attributes}>${task}</userTask><endEvent id="End"/>`,
    `${chain("Start", "Work", "End")}</process>`,
    diagram("P", { Start: [100, 120, 36, 36], Work: [200, 100], End: [380, 120, 36, 36] }, ["Start_Work", "Work_End"]),
  );
}

const LANE =
  '<laneSet id="Invoice receipt_laneSet"><lane id="Lane" name="Approver"><flowNodeRef> Work </flowNodeRef></lane></laneSet>';

/** What bpmn-js by itself drops or rewrites. */
const KINDS = {
  "ids with spaces": simple({
    process: `${LANE}<boundaryEvent id="Late" attachedToRef="Work"><timerEventDefinition id="def-7 days"/></boundaryEvent>`,
  }),
  "ids with accents and digits first": simple({}).replaceAll("Start", "Début").replaceAll('"End"', '"1"'),
  "an id that is used twice": simple({ root: '<process id="Q"><task id="End" name="Another"/></process>' }),
  "references with a prefix": simple({}).replaceAll(/(Ref|bpmnElement)="/g, '$1="tool:'),
  "references to nothing": simple({
    process:
      '<boundaryEvent id="Failed" attachedToRef="Work"><errorEventDefinition errorRef="DECLINED"/></boundaryEvent>',
  }),
  "elements of a vendor": simple({
    task: '<tool:note at="1">mixed <tool:b>text</tool:b> here</tool:note>',
    attributes: 'tool:rank="3" odd="1"',
  }),
  "comments and character data": simple({
    task: "<!-- why --><documentation><![CDATA[a < b]]>&#13;\nnext</documentation>",
  }),
  "values that are defaults or spelt otherwise": simple({ attributes: 'startQuantity="1" isForCompensation="0"' }),
  "an expression of another type": simple({
    task: '<standardLoopCharacteristics><loopCondition xsi:type="tool:tRule">again</loopCondition></standardLoopCharacteristics>',
  }),
  "a shape that cannot be drawn": simple({}).replace("</bpmndi:BPMNPlane>", '<bpmndi:BPMNShape bpmnElement="P"/>$&'),
  "an element that it would call otherwise": simple({
    task: "<potentialOwner><resourceAssignmentExpression><formalExpression>boss</formalExpression></resourceAssignmentExpression></potentialOwner>",
  }),
  "another spelling of the namespace": simple({}).replace('xmlns="http:', 'xmlns="https:'),
};

/** @param {Page} page */
export async function renameEachKind(page) {
  for (const [kind, file] of Object.entries(KINDS)) {
    await open(page, { [`${kind}.bpmn`]: file });
    await choose(page, "Work (user task)");
    await enter(page, { Name: "Toil" });
    const expected = { lost: ["/#File/#P/#Work name=Work"], gained: ["/#File/#P/#Work name=Toil"], isInOrder: true };
    const edited = await downloaded(page);
    assert.deepEqual(await differences(page, file, edited), expected, kind);
    assert.deepEqual(edited.match(/bpmnElement="[^"]*"/g), file.match(/bpmnElement="[^"]*"/g), kind);
    assert.equal(await page.locator(".djs-connection").count(), 2, kind);
  }
}

/** @param {Page} page */
export async function drawOnOddIds(page) {
  const file = simple({ process: LANE })
    .replaceAll("Work", "My work")
    .replace("<endEvent", '<complexGateway id="Odd one"/>$&');
  await open(page, { "odd.bpmn": file });
  await see(page, /The file has 1 element that no diagram shows: “complex gateway”/);
  await choose(page, "My work (user task)");
  await button(page, "Add a deadline").click();
  await choose(page, "My work (user task)");
  await button(page, "Task").click();
  const edited = await downloaded(page);
  assert.deepEqual((await differences(page, file, edited)).lost, []);
  assert.match(edited, /attachedToRef="My work"/);
  // The flow that was there is still tried first.
  assert.match(edited, /<outgoing>My work_End<\/outgoing>\s*<outgoing>Flow_/);
  assert.doesNotMatch(edited, /instar/);
}

const CHOICE = definitions(
  `<process id="P"><documentation>uint amount = 5;</documentation><startEvent id="Start"/>
   <exclusiveGateway id="Which" name="Which?" default="Which_Small" tool:rank="1"><outgoing>Which_Huge</outgoing><outgoing>Which_Large</outgoing></exclusiveGateway>
   <userTask id="Large" name="Large" camunda:assignee="ann"><extensionElements><zeebe:formDefinition formId="big"/><tool:colour/></extensionElements></userTask>
   <scriptTask id="Huge" name="Huge"><script>amount = 0;</script></scriptTask><userTask id="Small" name="Small"/>
   <sequenceFlow id="Which_Large" sourceRef="Which" targetRef="Large"><conditionExpression xsi:type="tFormalExpression" language="solidity">amount > 10</conditionExpression></sequenceFlow>
   <sequenceFlow id="Which_Huge" sourceRef="Which" targetRef="Huge"><conditionExpression>amount > 100</conditionExpression></sequenceFlow>
   ${chain("Start", "Which", "Small")}</process>`,
  diagram(
    "P",
    { Start: [100, 220, 36, 36], Which: [200, 213, 50, 50], Large: [340, 90], Huge: [340, 200], Small: [340, 310] },
    ["Start_Which", "Which_Large", "Which_Huge", "Which_Small"],
  ),
);

/**
 * Changes a type with the menu on the canvas.
 * @param {Page} page
 * @param {string} id
 * @param {string} type
 */
async function replace(page, id, type) {
  await choose(page, id);
  await page.locator('.djs-context-pad [data-action="replace"]').click();
  await page.locator(".djs-popup").getByText(type, { exact: true }).click();
}

/** @param {Page} page */
export async function changeTypes(page) {
  const changes = async () => differences(page, CHOICE, await downloaded(page));
  await open(page, { "choice.bpmn": CHOICE });
  await choose(page, "Which");
  await enter(page, { Type: "Parallel gateway" });
  await see(card(page, "Check"), /conditions on the flows out of a parallel gateway are ignored/);
  await page.reload();
  await enter(page, { Type: "Event based gateway" });
  await replace(page, "Which", "Exclusive gateway");
  assert.deepEqual(await changes(), { lost: [], gained: [], isInOrder: true });

  await choose(page, "Which_Large");
  await enter(page, { Condition: "amount > 20" });
  await replace(page, "Large", "Service task");
  await replace(page, "Large", "Call activity");
  assert.deepEqual((await changes()).lost, [
    "/#File/#P/#Large is userTask",
    "/#File/#P/#Which_Large/conditionExpression text amount > 10",
  ]);

  await shape(page, "Large").click();
  await choose(page, "Large");
  await page.keyboard.press("ControlOrMeta+c");
  await page.keyboard.press("ControlOrMeta+v");
  await page.locator(".canvas").click({ position: { x: 700, y: 150 } });
  assert.equal(
    (await downloaded(page)).match(
      /camunda:assignee="ann"><extensionElements><zeebe:formDefinition formId="big"\/><tool:colour/g,
    )?.length,
    2,
  );

  await choose(page, "Huge");
  await enter(page, { Type: "User task" });
  await see(page.getByRole("dialog"), "The script of “Huge”");
  await look(page, "modeling-loss");
  await confirm(page, "Cancel");
  await eventually(() => field(page, "Script").inputValue(), "amount = 0;");
  assert.match(await downloaded(page), /<script>amount = 0;/);
  await enter(page, { Type: "User task" });
  await confirm(page, "Remove");
  assert.match(await downloaded(page), /<userTask id="Huge" name="Huge"/);
}

/** @param {Page} page */
export async function moveWhatBreaksARule(page) {
  // bpmn-js allows no flow out of an end event, and would remove it as soon as either end is moved.
  const file = definitions(
    `<process id="P"><endEvent id="End"/><dataObjectReference id="Data"/>${chain("End", "After")}
     <task id="After"><ioSpecification><dataInput id="In"/></ioSpecification>
     <dataInputAssociation id="Feed"><sourceRef>Data</sourceRef><targetRef>In</targetRef></dataInputAssociation></task></process>`,
    diagram("P", { End: [100, 122, 36, 36], After: [200, 100], Data: [230, 240, 36, 50] }, ["End_After", "Feed"]),
  );
  await open(page, { "rule.bpmn": file });
  await page.locator(".canvas").click({ position: { x: 700, y: 300 } });
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.press("ArrowDown");
  const edited = await downloaded(page);
  assert.match(edited, /x="200" y="101"/);
  assert.deepEqual(await differences(page, file, edited), { lost: [], gained: [], isInOrder: true });
}

/** @param {Page} page */
export async function failHalfway(page) {
  await choose(page, "Ship");
  await enter(page, { Name: "Send" });
  // No file is known to make bpmn-js fail, so the browser is made to, once.
  await page.evaluate(() => {
    const { setTranslate } = SVGTransform.prototype;
    SVGTransform.prototype.setTranslate = () => {
      SVGTransform.prototype.setTranslate = setTranslate;
      throw new TypeError("planted");
    };
  });
  const canvas = await page.locator(".canvas").elementHandle();
  await button(page, "Gateway").click();
  await see(page, /The editor could not make that edit/);
  await canvas?.waitForElementState("hidden");
  await enter(page, { Role: "Courier" });
  const { gained } = await differences(page, sample, await downloaded(page));
  assert.deepEqual(
    gained.map((line) => /name=Send|@ Courier @/.exec(line)?.[0]),
    ["name=Send", "@ Courier @"],
  );
}

/** As Modelio writes them: the plane names the file, and one of the processes has lanes and no pool. */
const POOLS = definitions(
  `<collaboration id="C"><b:participant xmlns:b="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns="" id="Pool" name="Buyer" processRef="P"/></collaboration>
   <process id="P" name="Buying"><task id="Order" name="Order"/></process>
   <process id="Q" name="Selling"><laneSet id="Lanes"><lane id="Desk" name="Desk"><flowNodeRef>Ship</flowNodeRef></lane></laneSet><task id="Ship" name="Ship"/></process>`,
  diagram("File", { Pool: [100, 50, 600, 150], Order: [200, 80], Desk: [130, 250, 570, 150], Ship: [200, 280] }),
);

/** @param {Page} page */
export async function editPools(page) {
  await open(page, { "pools.bpmn": POOLS });
  await choose(page, "Buyer (pool)");
  await enter(page, { "Name of the process": "Procuring" });
  await choose(page, "Selling (pool)");
  await enter(page, { Name: "Supplying" });
  await choose(page, "Ship");
  await enter(page, { Type: "User task" });
  const { lost, gained } = await differences(page, POOLS, await downloaded(page));
  assert.deepEqual(lost, ["/#File/#P name=Buying", "/#File/#Q name=Selling", "/#File/#Q/#Ship is task"]);
  assert.deepEqual(gained, ["/#File/#P name=Procuring", "/#File/#Q name=Supplying", "/#File/#Q/#Ship is userTask"]);
  await button(page, "End").click();
  assert.match(await downloaded(page), /<flowNodeRef>Ship<\/flowNodeRef>\s*<flowNodeRef>Event_/);
  await see(card(page, "Check"), /Choose one under “Process to run”/i);
  await enter(page, { "Process to run": "Supplying" });
  await verdict(page, "Sound");
}

const TWO_DIAGRAMS = definitions(
  `<process id="P"><callActivity id="Call" name="Call" calledElement="Q"/></process>
   <process id="Q"><task id="Inner" name="Inner"/><intermediateCatchEvent id="Wait" name="Wait"><timerEventDefinition/></intermediateCatchEvent>${chain("Inner", "Wait")}</process>`,
  diagram("P", { Call: [100, 100] }, [], "Caller"),
  diagram("Q", { Inner: [100, 100], Wait: [260, 122, 36, 36] }, ["Inner_Wait"], "Callee"),
);

/** @param {Page} page */
export async function turnToAnotherDiagram(page) {
  await open(page, { "two.bpmn": TWO_DIAGRAMS });
  await choose(page, "Call");
  await enter(page, { Name: "Hand over", Diagram: "Callee" });
  await choose(page, "Inner");
  await enter(page, { Name: "Take over" });
  await page.reload();
  await eventually(() => field(page, "Name").inputValue(), "Take over");
  await enter(page, { Diagram: "Caller" });
  await shape(page, "Call").waitFor();
  await button(page, "Show Wait").click();
  await page.locator('.selected.flagged-warn[data-element-id="Wait"]').waitFor();
  const edited = await downloaded(page);
  assert.deepEqual((await differences(page, TWO_DIAGRAMS, edited)).gained, [
    "/#File/#P/#Call name=Hand over",
    "/#File/#Q/#Inner name=Take over",
  ]);
  assert.equal(edited.match(/<bpmndi:BPMNShape/g)?.length, 3);
}

const COLLAPSED = definitions(
  `<process id="P"><subProcess id="Sub" name="Sub"><task id="Inner" name="Inner"/></subProcess></process>`,
  diagram("P", { Sub: [100, 100] }),
  diagram("Sub", { Inner: [200, 200] }),
);

/** @param {Page} page */
export async function drillDown(page) {
  await open(page, { "collapsed.bpmn": COLLAPSED });
  await page.locator(".bjs-drilldown").click();
  await choose(page, "Inner");
  await button(page, "End").click();
  const edited = await downloaded(page);
  assert.deepEqual((await differences(page, COLLAPSED, edited)).lost, []);
  assert.match(edited, /<endEvent .*<\/subProcess>.*BPMNPlane bpmnElement="Sub">.*bpmnElement="Event_/s);
}
