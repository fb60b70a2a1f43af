// Reads and writes BPMN files on the user's computer.

import { h } from "../ui/dom.js";

const DECLARED_ENCODING = /^(<\?xml[^>]*?\sencoding\s*=\s*["'])([^"']+)/;

/**
 * The text of an XML file, by its byte-order mark or its declaration. The result declares UTF-8, as it is sent so.
 * @param {Uint8Array} bytes
 */
export function decodeXml(bytes) {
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
 * Lets the user pick a model, and the forms that it links. The model comes first.
 * @returns {Promise<File[]>}
 */
export function pickFiles() {
  const input = h("input", { type: "file", accept: ".bpmn,.bpmn2,.xml,.form", multiple: true });
  /** @type {(file: File) => number} */
  const rank = ({ name }) => Number(name.endsWith(".form"));
  return new Promise((resolve) => {
    input.addEventListener("change", () => resolve([...(input.files ?? [])].sort((a, b) => rank(a) - rank(b))));
    input.addEventListener("cancel", () => resolve([]));
    input.click();
  });
}

/**
 * @param {string} name
 * @param {string} xml
 */
export function saveFile(name, xml) {
  const url = URL.createObjectURL(new Blob([xml], { type: "application/xml" }));
  h("a", { href: url, download: name }).click();
  URL.revokeObjectURL(url);
}
