// What a modeller does and sees, and small files to do it with.

import { readFile } from "node:fs/promises";
import { button, card, eventually, field, link } from "../panels/actions.js";
import { visit } from "../panels/visit.js";

/** @import { Browser, Page } from "playwright-core" */

/**
 * The Modeling panel of a fresh service, with the sample.
 * @param {import("node:test").TestContext} test
 * @param {Browser} browser
 */
export async function modeling(test, browser) {
  const { page } = await visit(test, browser);
  page.on("dialog", (prompt) => prompt.accept());
  await link(page, "Modeling").click();
  await card(page, "order.bpmn").waitFor();
  return page;
}

/**
 * Opens some files together, whatever edits that discards.
 * @param {Page} page
 * @param {Record<string, string | Buffer>} files The model first.
 */
export async function open(page, files) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Open…").click()]);
  await chooser.setFiles(
    Object.entries(files).map(([name, it]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(it) })),
  );
  const [opened, discard] = [card(page, Object.keys(files)[0]), button(page, "Discard")];
  await opened.or(discard).waitFor();
  if (await discard.isVisible()) await discard.click();
  await opened.waitFor();
}

/**
 * @param {Page} page
 * @param {string} title As the list of elements has it, or its id.
 */
export async function choose(page, title) {
  await field(page, "Element").selectOption(title);
}

/**
 * Fills in fields of the selected element, one after the other.
 * @param {Page} page
 * @param {Record<string, string | boolean>} entries By label: text, an option, or whether to tick.
 */
export async function enter(page, entries) {
  for (const [label, entry] of Object.entries(entries)) {
    const control = field(page, label);
    if (typeof entry === "boolean") await control.setChecked(entry);
    else if (await control.evaluate((it) => it.localName === "select")) await control.selectOption(entry);
    else await control.fill(entry).then(() => control.blur());
  }
}

/**
 * The text of the draft's one file.
 * @param {Page} page
 */
export async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  return readFile(await download.path(), "utf8");
}

/**
 * @param {Page} page
 * @param {string} expected
 */
export function verdict(page, expected) {
  return eventually(() => page.locator(".findings:not([aria-busy]) header .tag").allTextContents(), [expected]);
}

/**
 * @param {Page} page
 * @param {string} id
 */
export function shape(page, id) {
  return page.locator(`.djs-element[data-element-id="${id}"]`);
}

/**
 * How two files differ as XML, diagrams aside: a line for each element, attribute, text and comment that only one has, with its path.
 * @param {Page} page
 * @param {string} before
 * @param {string} after
 */
export function differences(page, before, after) {
  return page.evaluate(
    (texts) => {
      /** @type {(element: Element, path: string) => string[]} */
      const lines = (element, path) => {
        const own = [...element.attributes].filter(({ name }) => !name.startsWith("xmlns"));
        const here = `${path}/${element.id ? `#${element.id}` : element.localName}`;
        const content = [...element.childNodes].flatMap((node) => {
          if (node instanceof Element) return node.localName === "BPMNDiagram" ? [] : lines(node, here);
          return node.nodeValue?.trim()
            ? [`${here} ${node instanceof Comment ? "comment" : "text"} ${node.nodeValue.trim()}`]
            : [];
        });
        return [
          `${here} is ${element.localName}`,
          ...own.map((it) => `${here} ${it.name}=${it.value}`).sort(),
          ...content,
        ];
      };
      const [old, edited] = texts.map((text) =>
        lines(new DOMParser().parseFromString(text, "text/xml").documentElement, ""),
      );
      /** @type {(all: string[], others: string[]) => string[]} */
      const without = (all, others) => {
        const left = [...others];
        return all.filter((line) => !(left.includes(line) && left.splice(left.indexOf(line), 1)));
      };
      const [lost, gained] = [without(old, edited), without(edited, old)];
      return { lost, gained, isInOrder: without(old, lost).join() === without(edited, gained).join() };
    },
    [before, after],
  );
}

const NAMESPACES = `xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:bpmndi="http://www.omg.org/spec/BPMN/20100524/DI"
  xmlns:dc="http://www.omg.org/spec/DD/20100524/DC" xmlns:di="http://www.omg.org/spec/DD/20100524/DI"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:tool="urn:tool"
  xmlns:zeebe="http://camunda.org/schema/zeebe/1.0" xmlns:camunda="http://camunda.org/schema/1.0/bpmn"`;

/** @param {string[]} content */
export function definitions(...content) {
  return `<?xml version="1.0" encoding="UTF-8"?>\n<definitions ${NAMESPACES} id="File" targetNamespace="urn:test">\n${content.join("\n")}\n</definitions>`;
}

/**
 * Sequence flows, each of which has the ids of its ends as its own.
 * @param {string[]} ids
 */
export function chain(...ids) {
  return ids
    .slice(1)
    .map((to, index) => `<sequenceFlow id="${ids[index]}_${to}" sourceRef="${ids[index]}" targetRef="${to}"/>`)
    .join("\n");
}

/**
 * @param {string} subject
 * @param {Record<string, number[]>} shapes By id: x and y, and for other than a task, the width and the height.
 * @param {string[]} [flows]
 * @param {string} [name]
 */
export function diagram(subject, shapes, flows = [], name = "") {
  const boxes = Object.entries(shapes).map(
    ([id, [x, y, width = 100, height = 80]]) =>
      `<bpmndi:BPMNShape bpmnElement="${id}"><dc:Bounds x="${x}" y="${y}" width="${width}" height="${height}"/></bpmndi:BPMNShape>`,
  );
  const lines = flows.map((id) => `<bpmndi:BPMNEdge bpmnElement="${id}"/>`);
  return `<bpmndi:BPMNDiagram name="${name}"><bpmndi:BPMNPlane bpmnElement="${subject}">\n${[...boxes, ...lines].join("\n")}\n</bpmndi:BPMNPlane></bpmndi:BPMNDiagram>`;
}
