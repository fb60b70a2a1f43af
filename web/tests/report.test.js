// The pages of --report in Chromium, offline. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Desk, badge, choose, corpus, figures, look, marked } from "./report/open.js";
import { launch } from "./support.js";

const browser = await launch();
after(() => browser.close());

const [OLD, NEW, RUNNING] = ["old.bpmn", "new.bpmn", "csv"].map((ending) => corpus(`changes/xor-to-and.${ending}`));

const SPLIT_AND_JOIN = ["s x", "x A", "x B", "A y", "B y", "y e"].map((flow) => flow.split(" "));

/** @param {string} split */
const block = (split) => `<startEvent id="s"/><${split}Gateway id="x"/><task id="A" name="Pack"/>
  <task id="B" name="Bill"/><parallelGateway id="y" name="Both done"/><endEvent id="e"/>`;

test("a run is stepped through with its tokens and variables", async (t) => {
  const desk = new Desk(t, browser);
  const elements = `<documentation>uint8 n;</documentation><startEvent id="s"/><task id="B"/><endEvent id="e"/>
    <userTask id="A" name="Count"><documentation>() : (uint8 m) -> { n = m; }</documentation></userTask>`;
  const model = desk.model("m.bpmn", elements, [["s", "A"], ["A", "B"], ["B", "e"]]);
  const page = await desk.open(0, ["run", model, "A(7)", "B"]);
  const figure = figures(page);
  const state = async () => [await marked(figure, ".token"), await marked(figure, ".waiting")];
  assert.equal(await page.locator("h1").textContent(), "The case has ended after 2 steps");
  assert.deepEqual(await state(), [[], []]);
  assert.ok(await page.getByRole("button", { name: "Next step" }).isDisabled());

  await page.getByRole("button", { name: "Previous step" }).click();
  assert.deepEqual(await state(), [["A_B"], ["B"]]);
  assert.ok(await figure.locator('[data-id="A_B"] > .dot').isVisible());
  assert.match(await page.locator("output").innerText(), /^1\. Count · A\(7\) \([\d,]+ gas\)$/);
  assert.match(await figure.locator(".state").innerText(), /n = 7/);
  await look(page, "run");

  await page.keyboard.press("ArrowLeft");
  assert.deepEqual(await state(), [["s_A"], ["A"]]);
  assert.match(await figure.locator(".state").innerText(), /n = 0/);
  await page.getByRole("slider").fill("2");
  assert.deepEqual(await marked(figure, ".fired"), ["B"]);
});

test("a witness ends where the case is stuck", async (t) => {
  const desk = new Desk(t, browser);
  const page = await desk.open(1, ["check", desk.model("m.bpmn", block("exclusive"), SPLIT_AND_JOIN)]);
  assert.match(await page.locator("h2:visible").innerText(), /^deadlock/);
  assert.deepEqual(await marked(figures(page), ".bad"), ["x", "y"]);
  assert.match((await marked(figures(page), ".token")).join(), /^[AB]_y$/);
  assert.match(await page.locator(".command:visible").innerText(), /^instar run m\.bpmn /);
  await look(page, "check");
  await page.keyboard.press("ArrowLeft");
  assert.deepEqual(await marked(figures(page), ".bad"), []);
});

test("a replay shows frequency, gas, and where cases stop fitting, in pools and lanes", async (t) => {
  const args = ["replay", corpus("models/order-to-cash.bpmn"), corpus("logs/order-to-cash.csv")];
  const page = await new Desk(t, browser).open(0, args);
  const task = (/** @type {string} */ name) => figures(page).locator("g.shape", { hasText: name });
  assert.equal(await page.locator("h1").textContent(), "184 of 200 cases fit");
  assert.equal(await figures(page).locator('[data-kind="lane"]').count(), 3);
  assert.equal(await task("Place order").locator(".badge").textContent(), "200");
  assert.notDeepEqual(await marked(figures(page), ".flagged"), []);
  await look(page, "replay");

  await choose(page, "Gas by task");
  assert.match((await task("Place order").locator(".badge").textContent()) ?? "", /^\d+,\d{3}$/);
  await choose(page, /Ship goods/);
  assert.match((await task("Ship goods").getAttribute("class")) ?? "", /\bbad\b/);
  await page.goBack();
  await page.getByRole("heading", { name: "Gas by task" }).waitFor();
});

test("a change shows both models, what differs, and the cases by verdict", async (t) => {
  const page = await new Desk(t, browser).open(1, ["change", OLD, NEW, "--cases", RUNNING]);
  const [old, changed] = [figures(page).first(), figures(page).last()];
  assert.equal(await page.locator("h1").textContent(), "The change is unsafe for 3 of 9 running cases");
  assert.deepEqual(await marked(changed, ".changed"), ["Join", "Split"]);
  assert.deepEqual(await marked(old, ".shape.bad"), ["CheckStock"]);
  assert.deepEqual(await marked(old, ".shape.good"), ["Invoice", "Ship"]);
  assert.equal(await badge(old, "CheckStock"), "3 unsafe");
  await look(page, "change");

  await choose(page, /Check stock/);
  assert.equal(await figures(page).locator("figcaption").textContent(), "New model");
  assert.deepEqual(await marked(figures(page), ".bad"), ["Join"]);
  await page.getByRole("slider").fill("0");
  assert.equal(await figures(page).locator("figcaption").textContent(), "Old model");
});

test("every command shows a divergence with oracle and chain side by side", async (t) => {
  const desk = new Desk(t, browser);
  const model = desk.model("m.bpmn", block("parallel"), SPLIT_AND_JOIN);
  const build = desk.leakyBuild([model, "A"]);
  for (const args of [
    ["run", model, "A", "--contracts", build],
    ["verify", model, "--contracts", build],
    ["fuzz", model, "--models", "1", "--contracts", build],
    ["upgrade", "builtin", build, "--model", model, "--no-corpus", "--models", "0"],
  ]) {
    const page = await desk.open(1, args);
    const [oracle, chain] = [figures(page).first(), figures(page).last()];
    assert.deepEqual(await figures(page).locator("figcaption").allTextContents(), ["Oracle", "Chain"]);
    const [left, right] = [await oracle.boundingBox(), await chain.boundingBox()];
    assert.ok(left && right && left.y === right.y && left.x + left.width <= right.x);
    assert.ok((await figures(page).locator("mark").count()) > 0, args[0]);
    if (args[0] === "run") assert.deepEqual(await marked(chain, ".token.bad"), ["x_A"]);
    await look(page, `divergence-${args[0]}`);
  }
});

test("a large model opens legibly at its token, and can be moved and zoomed", async (t) => {
  const desk = new Desk(t, browser);
  const ids = Array.from({ length: 120 }, (_, n) => `T${n}`);
  const flows = ids.slice(1).map((id, n) => [ids[n], id]);
  const model = desk.model("m.bpmn", ids.map((id) => `<task id="${id}"/>`).join(""), flows);
  const page = await desk.open(0, ["run", model, ...ids.slice(0, 100), "--oracle-only"]);
  const boxOf = async (/** @type {string} */ selector) =>
    (await figures(page).locator(selector).boundingBox()) ?? assert.fail(selector);
  const frame = await boxOf("svg");
  const isInView = async (/** @type {string} */ id) => {
    const { x, width } = await boxOf(`[data-id="${id}"] > .body`);
    return x > frame.x && x + width < frame.x + frame.width;
  };
  const before = await boxOf(".waiting > .body");
  assert.ok(before.width > 60 && (await isInView("T100")) && !(await isInView("T0")));

  await page.mouse.move(before.x, before.y);
  await page.mouse.down();
  await page.mouse.move(before.x - 100, before.y);
  await page.mouse.up();
  assert.equal(Math.round(before.x - (await boxOf(".waiting > .body")).x), 100);
  await page.getByRole("button", { name: "Zoom in" }).click();
  assert.ok((await boxOf(".waiting > .body")).width > before.width * 1.3);
  await page.getByRole("slider").fill("0");
  assert.ok(await isInView("T0"));
  await page.getByRole("button", { name: "Show all" }).click();
  assert.ok((await isInView("T0")) && (await isInView("T119")));
});

test("markup in a name stays text, in the page and in the picture", async (t) => {
  const desk = new Desk(t, browser);
  const name = `</title></script></template><img src="x" onerror="console.log(1)"><!--<script>`;
  const model = desk.model("m.bpmn", `<task id="A" name='${name.replaceAll("<", "&lt;")}'/>`, []);
  for (const flag of /** @type {const} */ (["--report", "--svg"])) {
    const page = await desk.open(0, ["run", model, "--oracle-only"], flag);
    assert.equal(await page.locator("img, parsererror").count(), 0);
    assert.equal(await page.locator("g.waiting[data-id] > title").textContent(), `${name} (A)`);
  }
});
