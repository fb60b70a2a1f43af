// A rename in each of a folder of files from other tools.

import assert from "node:assert/strict";
import { readFile, readdir } from "node:fs/promises";
import { join } from "node:path";
import { differences } from "./bench.js";

/** @import { Page } from "playwright-core" */

const NAME = "A new name";

/**
 * Opens each diagram of a file in the panel's editor, and renames something in the first. It drives the editor and not
 * the page around it, which would have each file checked as well.
 * @param {Page} page
 * @param {string} name
 * @param {Buffer} bytes
 */
function rename(page, name, bytes) {
  return page.evaluate(
    async ([fileName, content, newName]) => {
      const load = (/** @type {string} */ path) => import(`/panels/modeling/${path}.js`);
      const [{ Editor }, { readFile }] = await Promise.all([load("canvas/editor"), load("files")]);
      const { text } = await readFile(new File([Uint8Array.from(atob(content), (it) => it.charCodeAt(0))], fileName));
      const editor =
        Reflect.get(window, "editor") ?? new Editor(Reflect.get(window, "BpmnJS"), new AbortController().signal);
      Reflect.set(window, "editor", editor);
      document.body.replaceChildren(editor.element);
      /** @type {string[] | Error} */
      const undrawn = await editor.open(text).catch((/** @type {Error} */ error) => error);
      if (undrawn instanceof Error) return { text, refusal: undrawn.message };
      for (const { key } of editor.diagrams().all.toReversed())
        if (editor.diagrams().all.length > 1) await editor.open(text, key);
      const all = editor.sketch.elements();
      const element = all.find((/** @type {{ type: string }} */ it) => it.type.endsWith("Task")) ?? all.at(0);
      editor.sketch.rename(element, newName);
      return { text, edited: await editor.xml(), undrawn };
    },
    [name, bytes.toString("base64"), NAME],
  );
}

/**
 * After a rename, all of a file but its diagrams is as it was, in the same order, and the diagrams have all their shapes.
 * @param {import("node:test").TestContext} test
 * @param {Page} page
 * @param {string} folder
 */
export async function renameInEach(test, page, folder) {
  const names = await readdir(folder);
  let editable = 0;
  for (const name of names) {
    const { text, edited, refusal, undrawn = [] } = await rename(page, name, await readFile(join(folder, name)));
    if (refusal) {
      assert.doesNotMatch(text, /BPMNShape/, `${name} has a diagram, and is refused: ${refusal}`);
      continue;
    }
    editable++;
    const shapes = (/** @type {string} */ xml) =>
      [...xml.matchAll(/BPMN(?:Shape|Edge)\b[^>]*\sbpmnElement="([^"]*)"/g)].map(([, id]) => id).sort();
    assert.deepEqual(shapes(edited), shapes(text), name);
    assert.deepEqual(
      undrawn.filter((id) => shapes(text).includes(id)),
      [],
      `${name} has shapes that are not drawn`,
    );
    const { lost, gained, isInOrder } = await differences(page, text, edited);
    assert.deepEqual(
      gained.map((line) => line.replace(/^.* name=/, "")),
      [NAME],
      name,
    );
    assert.deepEqual(
      lost.filter((line) => !line.startsWith(gained[0].replace(NAME, ""))),
      [],
      name,
    );
    assert.ok(isInOrder, name);
  }
  test.diagnostic(`${editable} of ${names.length} files were edited, and the others have no diagram`);
  assert.ok(editable > 0);
}
