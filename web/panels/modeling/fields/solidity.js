// Takes declarations and annotations apart into what fields can show, and writes them again. The service judges them.

/**
 * `lead` is the blanks and comments before it.
 * @typedef {{ lead: string, name: string, members: string[] }} Enum
 * @typedef {{ lead: string, name: string, type: string, visibility?: string, initial?: string }} Variable
 * @typedef {{ items: (Enum | Variable)[], tail: string }} Declarations
 * @typedef {{ type: string, name: string, target?: string }} Parameter `target` is the variable that gets an import.
 * @typedef {{ condition: string, message: string }} Rule
 * @typedef {object} Annotation Its statements are the rules, then the storing of the imports, and then the rest.
 * @property {string} role
 * @property {Parameter[]} exports
 * @property {Parameter[]} imports
 * @property {Rule[]} rules
 * @property {string} rest
 * @property {string} prose What follows a role that has no lists.
 */

const TEXT = String.raw`"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'`;
const COMMENT = String.raw`//.*|/\*[^]*?\*/`;
const ELEMENTARY = /^(bool|u?int\d*|address|bytes\d+|string)$/;

const LEAD = new RegExp(String.raw`^(?:\s|${COMMENT})*`);
const ENUM = /^enum\s+(\w+)\s*\{([\w\s,]*)\}(?:\s*;)?/;
const VARIABLE = new RegExp(
  String.raw`^(\w+(?:\[\])?)\s+(?:(public|private|internal)\s+)?(\w+)\s*(?:=((?:${TEXT}|(?!/[/*])[^;"'])+))?;`,
);
const ROLE = /^\s*@([^@\n]*[^@\s][^@\n]*)@(?![\p{L}\p{N}])/u;
const LISTS = /^\s*\(([^()]*)\)\s*:\s*\(([^()]*)\)\s*->\s*\{([^]*)\}\s*$/;
const PARAMETER = /^\s*(\w+(?:\[\])?)\s+(?:(?:memory|calldata)\s+)?(\w+)\s*$/;
const RULE = new RegExp(
  String.raw`^\s*require\s*\(((?:${TEXT}|(?!/[/*])[^;,"'])+?)(?:,\s*(?:unicode)?"((?:\\["\\]|[^"\\])*)"\s*)?\)\s*;`,
);
const STORE = /^\s*(\w+)\s*=\s*(\w+)\s*;/;
const WORD = new RegExp(String.raw`${TEXT}|${COMMENT}|\.\s*\w+|\w+`, "g");

/**
 * Whether some documentation of a scope is meant to declare variables.
 * @param {string} text
 * @param {string[]} enums Those of the scopes around it.
 */
export function resemblesDeclarations(text, enums) {
  const types = [...text.matchAll(/(?:^|[;\n])\s*(\w+)(?:\[\])?\s+(?:\w+\s+)?\w+\s*[;=]/g)].map(([, type]) => type);
  return /\benum\s+\w+\s*\{/.test(text) || types.some((type) => ELEMENTARY.test(type) || enums.includes(type));
}

/**
 * @param {string} text
 * @returns {Declarations | undefined} Nothing if fields cannot show all of it.
 */
export function readDeclarations(text) {
  /** @type {Declarations["items"]} */
  const items = [];
  for (let rest = text; ;) {
    const lead = LEAD.exec(rest)?.[0] ?? "";
    rest = rest.slice(lead.length);
    if (!rest) return { items, tail: lead };
    const [choice, variable] = [ENUM.exec(rest), VARIABLE.exec(rest)];
    if (choice) items.push({ lead, name: choice[1], members: choice[2].match(/\w+/g) ?? [] });
    else if (variable)
      items.push({ lead, type: variable[1], visibility: variable[2], name: variable[3], initial: variable[4]?.trim() });
    else return undefined;
    rest = rest.slice((choice ?? variable)?.[0].length);
  }
}

/** @param {Declarations} declarations */
export function writeDeclarations({ items, tail }) {
  /** @type {(item: Enum | Variable) => string} */
  const write = (item) =>
    "members" in item
      ? `enum ${item.name} { ${item.members.join(", ")} }`
      : `${[item.type, item.visibility, item.name, item.initial && `= ${item.initial}`].filter(Boolean).join(" ")};`;
  return (items.map((item) => item.lead + write(item)).join("") + tail).trim();
}

/** @param {string} text */
export function resemblesAnnotation(text) {
  return ROLE.test(text) || /\)\s*->\s*\{|\)\s*:\s*\(/.test(text);
}

/**
 * @param {string} text
 * @returns {Annotation | undefined} Nothing if fields cannot show all of it.
 */
export function readAnnotation(text) {
  const [head = "", role = ""] = ROLE.exec(text) ?? [];
  const data = text.slice(head.length);
  const bare = { role: role.trim(), exports: [], imports: [], rules: [], rest: "", prose: "" };
  if (!/\)\s*->\s*\{|\)\s*:\s*\(/.test(data)) return { ...bare, prose: data.trim() };
  const lists = LISTS.exec(data);
  const [exports, imports] = [lists?.[1], lists?.[2]].map(readParameters);
  if (!lists || !exports || !imports) return undefined;

  let rest = lists[3];
  const rules = [];
  for (let rule; (rule = RULE.exec(rest)); rest = rest.slice(rule[0].length)) {
    rules.push({ condition: rule[1].trim(), message: (rule[2] ?? "").replace(/\\(.)/g, "$1") });
  }
  for (let store; (store = STORE.exec(rest)); rest = rest.slice(store[0].length)) {
    const [, target, source] = store;
    const stored = imports.find((it) => it.name === source && !it.target);
    if (!stored || imports.some((it) => it.name === target || it.target === target)) break;
    stored.target = target;
  }
  return { ...bare, exports, imports, rules, rest: rest.trim() };
}

/**
 * @param {string | undefined} list
 * @returns {Parameter[] | undefined}
 */
function readParameters(list) {
  const found = list?.trim() ? list.split(",").map((it) => PARAMETER.exec(it)) : [];
  return found.every((it) => it !== null) ? found.map(([, type, name]) => ({ type, name })) : undefined;
}

/**
 * Whether it has more than a role and prose.
 * @param {Annotation} annotation
 */
export function hasCode({ exports, imports, rules, rest }) {
  return exports.length + imports.length + rules.length > 0 || rest.trim() !== "";
}

/** @param {Annotation} annotation */
export function writeAnnotation(annotation) {
  const { role, exports, imports, rules, rest, prose } = annotation;
  const head = role && `@ ${role} @ `;
  if (!hasCode(annotation)) return (head + prose).trim();
  const list = (/** @type {Parameter[]} */ all) => `(${all.map(({ type, name }) => `${type} ${name}`).join(", ")})`;
  const statements = [
    ...rules.map(({ condition, message }) => `require(${condition}${message && `, ${quote(message)}`});`),
    ...imports.flatMap(({ name, target }) => (target ? [`${target} = ${name};`] : [])),
    ...(rest.trim() ? [rest.trim()] : []),
  ];
  return `${head}${list(exports)} : ${list(imports)} -> {${statements.map((it) => `\n  ${it}`).join("")}${statements.length > 0 ? "\n" : ""}}`;
}

/** @param {string} text */
export function quote(text) {
  return `${/[^ -~]/.test(text) ? "unicode" : ""}"${text.replace(/["\\]/g, "\\$&")}"`;
}

/**
 * @param {string | undefined} literal
 * @returns {string | undefined} Nothing unless it is one that `quote` could have written.
 */
export function unquote(literal) {
  return /^(?:unicode)?"((?:\\["\\]|[^"\\])*)"$/.exec(literal ?? '""')?.[1].replace(/\\(.)/g, "$1");
}

/**
 * Code with another name for something. Texts, comments and members stay as they are.
 * @param {string} code
 * @param {string} from
 * @param {string} to
 */
export function renamed(code, from, to) {
  return code.replace(WORD, (word) => (word === from ? to : word));
}

/**
 * @param {string} code
 * @param {string} name
 */
export function mentions(code, name) {
  return renamed(code, name, "") !== code;
}
