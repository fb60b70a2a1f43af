// A draft as files on the user's computer: those that the command line takes.

import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { formId } from "./draft.js";

/** @import { Draft } from "./draft.js" */
/** @typedef {{ name: string, text: string }} TextFile */

const DECLARED_ENCODING = /^(<\?xml[^>]*?\sencoding\s*=\s*["'])([^"']+)/;

/**
 * The text of an XML file, by its byte-order mark or its declaration. The result declares UTF-8, as it is sent so.
 * @param {Uint8Array} bytes
 */
function decodeXml(bytes) {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(DECLARED_ENCODING, "$1UTF-8");
  } catch (cause) {
    throw new Error(`the file cannot be read as ${encoding}; save it as UTF-8`, { cause });
  }
}

/** @param {Uint8Array} bytes */
function encodingOf(bytes) {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first === 0x3c && second === 0)) return "UTF-16LE";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second === 0x3c)) return "UTF-16BE";
  const declared = DECLARED_ENCODING.exec(new TextDecoder("latin1").decode(bytes.subarray(0, 200)))?.[2];
  // A declaration that can be read a byte at a time is not in UTF-16, whatever it says.
  return declared && !/^utf-?16/i.test(declared) ? declared : "UTF-8";
}

/**
 * Lets the user pick a model and what goes with it.
 * @returns {Promise<TextFile[]>}
 */
export async function pickFiles() {
  const input = h("input", { type: "file", accept: ".bpmn,.bpmn2,.xml,.form,.policy,.decl", multiple: true });
  await new Promise((resolve) => {
    input.addEventListener("change", resolve);
    input.addEventListener("cancel", resolve);
    input.click();
  });
  return Promise.all([...(input.files ?? [])].map(readFile));
}

/**
 * @param {File} file
 * @returns {Promise<TextFile>}
 */
export async function readFile(file) {
  return { name: file.name, text: decodeXml(new Uint8Array(await file.arrayBuffer())) };
}

/** @param {TextFile} file */
export function isModel({ name }) {
  return !/\.(form|policy|decl)$/i.test(name);
}

/**
 * A draft with further files: processes, forms, a policy and properties.
 * @param {Draft} draft
 * @param {TextFile[]} files
 * @returns {Draft}
 */
export function withFiles(draft, files) {
  const ending = (/** @type {string} */ extension) =>
    files.filter(({ name }) => name.toLowerCase().endsWith(extension));
  const broken = ending(".form").find(({ text }) => !formId(text));
  if (broken)
    throw new Error(`the file ${broken.name} is not a form that can be read; save it again from the tool that made it`);
  const [policy, second] = ending(".policy");
  if (second) throw new Error("a model has one role policy, so pick one of the .policy files");
  const forms = ending(".form").map(({ text }) => text);
  const kept = (draft.callees ?? []).filter((text) => !forms.some((form) => formId(form) === formId(text)));
  const properties = ending(".decl").flatMap(({ text }) => constraints(text));
  return {
    ...draft,
    callees: [...kept, ...files.filter(isModel).map(({ text }) => text), ...forms],
    policy: policy?.text ?? draft.policy,
    properties: [...new Set([...(draft.properties ?? []), ...properties])],
  };
}

/**
 * The lines of a Declare model, but for comments and those on activities and attributes.
 * @param {string} text
 */
function constraints(text) {
  const lines = text.split("\n").map((line) => line.replace(/[\s|]+$/, "").trim());
  return lines.filter((line) => line && !/^(#|activity\s|bind\s|[^[]*:[^[]*$)/i.test(line));
}

/**
 * @param {Draft} draft
 * @returns {(TextFile & { content: string })[]}
 */
function filesOf({ fileName, bpmn, callees = [], policy = "", properties = [] }) {
  const stem = fileName.replace(/\.[^.]*$/, "");
  /** @type {(text: string, index: number) => TextFile & { content: string }} */
  const further = (text, index) =>
    formId(text)
      ? { name: `${formId(text)}.form`, text, content: "A form" }
      : { name: `${stem}-called-${index + 1}.bpmn`, text, content: "Processes that it calls" };
  return [
    { name: fileName, text: bpmn, content: "The model" },
    ...callees.map(further),
    ...(policy.trim() ? [{ name: `${stem}.policy`, text: policy, content: "The role policy" }] : []),
    ...(properties.length > 0
      ? [{ name: `${stem}.decl`, text: `${properties.join("\n")}\n`, content: "The properties" }]
      : []),
  ];
}

/**
 * @param {Draft} draft
 * @returns {Promise<boolean>} Whether all of it has been saved.
 */
export async function download(draft) {
  const files = filesOf(draft);
  const unsaved = new Set(files);
  const save = (/** @type {(typeof files)[number]} */ file) => {
    const url = URL.createObjectURL(new Blob([file.text], { type: "application/octet-stream" }));
    h("a", { href: url, download: file.name }).click();
    URL.revokeObjectURL(url);
    unsaved.delete(file);
  };
  if (files.length === 1) files.forEach(save);
  else {
    const rows = files.map((file) =>
      h(
        "li",
        { class: "line" },
        h("span", {}, file.name, h("small", {}, file.content)),
        button("Download", () => save(file), { "aria-label": `Download ${file.name}` }),
      ),
    );
    await ask({
      title: `The draft is ${files.length} files`,
      detail: "To go on with it later, open them together. The browser may ask whether to allow several downloads.",
      body: h("ul", { class: "rows" }, rows),
      verb: "Download all",
      submit: async () => files.forEach(save),
    });
  }
  return unsaved.size === 0;
}
