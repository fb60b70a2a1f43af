// The service speaks of files, flags and syntax, as the command line does. This says the same of the panel.

/** @type {[RegExp, string][]} */
const REWORDINGS = [
  [/^malformed XML: [^]*/, "the file is damaged here, and cannot be read"],
  [/^the file is not BPMN 2\.0: [^]*/, "the file is not a BPMN 2.0 model"],
  [/^it is neither XML nor JSON: [^]*/, "one of the further files is neither a model nor a form"],
  [/^property ".*?": /, ""],
  [/this is not Solidity: [^]*found the end of the text[^]*/, "it ends too soon"],
  [/this is not Solidity: [^]*found (?:\w+ )*(`[^`]+`)[^]*/, "$1 cannot stand where it does"],
  [/this is not Solidity: [^]*/, "it cannot be read as Solidity"],
  [/expected (.+?),(?: and)? found the end(?: of the text)?/, "it ends where $1 should come"],
  [/expected (.+?),(?: and)? found ([^;]+)/, "$2 stands where $1 should"],
  [/ \((?:Activity|Event|Gateway)_\w{7}\)/g, ""],
  [/(\w+)\[\]\.\w+ = \[\](?:, \1\[\]\.\w+ = \[\])*/g, "no $1"],
  [/^in its annotation:/, "in its inputs or rules:"],
  [/^in its declarations:/, "in its variables:"],
  [/in the documentation of (?:its|the) process/, "under the Variables of the process"],
  [/an initialiser/, "a value at first"],
  [/ \(see --infer-inputs\)/, ""],
  [/--infer-inputs is not given/, "“Ask for forms and missing values” is off"],
  [/choose one with `process`[^]*/, "choose one under “Process to run”"],
  [/name one with --policy/, "write one under “Role policy”"],
  [/a higher --max-states may settle it in/, "a longer search may settle it: use"],
];

/** @param {string} message */
export function reworded(message) {
  return REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);
}
