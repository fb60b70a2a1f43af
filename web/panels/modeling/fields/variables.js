// The variables of a process, a sub-process or a collaboration.

import { capitalise } from "../../ui/words.js";
import { subjectOf } from "../canvas/sketch.js";
import { checkbox, entries, freshName, nameFault, selectField, textField } from "./controls.js";
import { codeOf, codeWithin, declaredAround, isScope, typeChoices } from "./scope.js";
import {
  mentions,
  quote,
  readAnnotation,
  readDeclarations,
  renamed,
  unquote,
  writeAnnotation,
  writeDeclarations,
} from "./solidity.js";

/** @import { Element } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */
/** @import { Declarations, Enum, Variable } from "./solidity.js" */

const NEW_CHOICE = " choice";

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @returns {HTMLElement | undefined} Nothing if fields cannot show the declarations.
 */
export function variableFields(sketch, element) {
  const declarations = readDeclarations(codeOf(subjectOf(element))?.text ?? "");
  return declarations && new Variables(sketch, element, declarations).fields();
}

class Variables {
  #sketch;
  #element;
  #declarations;
  #entry;

  /**
   * @param {Sketch} sketch
   * @param {Element} element
   * @param {Declarations} declarations
   */
  constructor(sketch, element, declarations) {
    this.#sketch = sketch;
    this.#element = element;
    this.#declarations = declarations;
    this.#entry = codeOf(subjectOf(element));
  }

  get #items() {
    return this.#declarations.items;
  }

  get #code() {
    return codeWithin(subjectOf(this.#element));
  }

  fields() {
    const variables = this.#items.filter((item) => "type" in item);
    return entries("variable", variables, {
      fields: (variable, of) => this.#fieldsOf(variable, of),
      add: () => this.#change(() => this.#items.push({ lead: "\n", type: "uint", name: this.#freshName("variable") })),
      remove: (variable) => this.#change(() => this.#remove(variable)),
    });
  }

  /**
   * @param {Variable} variable
   * @param {string} of
   */
  #fieldsOf(variable, of) {
    const [base, isList] = [variable.type.replace("[]", ""), variable.type.endsWith("[]")];
    const own = this.#items.filter((item) => "members" in item);
    const enums = [...own, ...declaredAround(subjectOf(this.#element)).enums];
    const choice = own.find(({ name }) => name === base);
    const retype = (/** @type {string} */ type, list = isList) =>
      this.#change(() =>
        this.#retype(variable, (type === NEW_CHOICE ? this.#addChoice(variable) : type) + (list ? "[]" : "")),
      );
    const fault = (/** @type {string} */ name) =>
      nameFault(name) || (name !== variable.name && this.#isUsed(name) && `The model already uses “${name}”.`);
    return [
      textField("Name", variable.name, (name) => this.#change(() => this.#rename(variable, name)), { of, fault }),
      selectField("Type", [...typeChoices(enums, base), [NEW_CHOICE, "A new choice"]], base, retype, { of }),
      choice && this.#optionsField(choice, of),
      !isList &&
        this.#initialField(
          variable,
          enums.find(({ name }) => name === base),
          of,
        ),
      checkbox("List", isList, (list) => retype(base, list), { of }),
    ];
  }

  /**
   * @param {Enum} choice
   * @param {string} of
   */
  #optionsField(choice, of) {
    const read = (/** @type {string} */ text) => text.split(",").map((it) => it.trim());
    return textField(
      "Options",
      choice.members.join(", "),
      (text) => this.#change(() => (choice.members = read(text))),
      {
        of,
        wide: true,
        fault: (text) => read(text).some(nameFault) && "Give names of letters, digits and _, with commas between them.",
      },
    );
  }

  /**
   * @param {Variable} variable
   * @param {Enum | undefined} choice
   * @param {string} of
   */
  #initialField(variable, choice, of) {
    const save = (/** @type {string} */ initial) => this.#change(() => (variable.initial = initial || undefined));
    const { type, initial = "" } = variable;
    if (type === "bool")
      return selectField(
        "At first",
        [
          ["", "No"],
          ["true", "Yes"],
        ],
        initial,
        save,
        { of },
      );
    const text = type === "string" ? unquote(variable.initial) : undefined;
    if (text !== undefined) return textField("At first", text, (typed) => save(typed && quote(typed)), { of });
    const prefix = choice ? `${type}.` : "";
    return textField(
      "At first",
      initial.replace(prefix, ""),
      (typed) => save(choice?.members.includes(typed) ? prefix + typed : typed),
      {
        of,
        attributes: { placeholder: choice ? "The first option" : type === "address" ? "Nobody" : "0" },
        fault: (typed) => /;|\/[/*]/.test(typed) && "Give one value.",
      },
    );
  }

  /** @param {() => unknown} change */
  #change(change) {
    this.#sketch.edit(() => {
      change();
      this.#entry = this.#sketch.document(this.#element, this.#entry, writeDeclarations(this.#declarations));
    });
  }

  /** @param {string} name */
  #isUsed(name) {
    // A condition may be written before its variable is declared.
    const scoped = this.#code.filter(({ property }) => property === "text");
    const isDeclared = (/** @type {string} */ text) => new RegExp(String.raw`[\w\]]\s+${name}\s*[,);=]`).test(text);
    return this.#items.some((item) => item.name === name) || scoped.some(({ owner }) => isDeclared(owner.text));
  }

  /** @param {string} stem */
  #freshName(stem) {
    return freshName(
      stem,
      [...this.#items, ...declaredAround(subjectOf(this.#element)).variables].map(({ name }) => name),
    );
  }

  /** @param {Variable} variable */
  #addChoice(variable) {
    const stem = capitalise(variable.name);
    const name = this.#isUsed(stem) ? this.#freshName(stem) : stem;
    this.#items.splice(this.#items.indexOf(variable), 0, { lead: "\n", name, members: ["First", "Second"] });
    variable.lead ||= "\n";
    return name;
  }

  /**
   * @param {Variable} variable
   * @param {string} name
   */
  #rename(variable, name) {
    const old = variable.name;
    variable.name = name;
    for (const item of this.#items) if ("type" in item && item.initial) item.initial = renamed(item.initial, old, name);
    for (const { owner, property } of this.#code) {
      // A role is no code.
      const [, role = "", code] = /^(\s*@[^@]*@)?([^]*)$/.exec(owner[property]) ?? [];
      if (mentions(code, old))
        this.#sketch.update(this.#element, { [property]: role + renamed(code, old, name) }, owner);
    }
  }

  /**
   * What shows or stores the variable gets the new type too.
   * @param {Variable} variable
   * @param {string} type
   */
  #retype(variable, type) {
    const old = variable.type;
    const isNumber = (/** @type {string} */ it) => /^u?int\d*$/.test(it);
    Object.assign(variable, { type, initial: isNumber(old) && isNumber(type) ? variable.initial : undefined });
    for (const { owner } of this.#code.filter((it) => it.property === "text" && !isScope(it.owner.$parent))) {
      const annotation = readAnnotation(owner.text);
      const tied = [
        ...(annotation?.exports ?? []).filter(({ name }) => name === variable.name),
        ...(annotation?.imports ?? []).filter(({ target }) => target === variable.name),
      ].filter((it) => it.type === old);
      for (const parameter of tied) parameter.type = type;
      if (annotation && tied.length > 0)
        this.#sketch.update(this.#element, { text: writeAnnotation(annotation) }, owner);
    }
    this.#dropChoice(old);
  }

  /** @param {Variable | Enum} item */
  #remove(item) {
    const index = this.#items.indexOf(item);
    this.#items.splice(index, 1);
    // The comments before it may be about the one before.
    const [next, comments] = [this.#items[index], item.lead.trim() && item.lead];
    if (next) next.lead = comments + next.lead;
    else this.#declarations.tail = comments + this.#declarations.tail;
    if ("type" in item) this.#dropChoice(item.type);
  }

  /**
   * Removes a choice that nothing needs any more.
   * @param {string} type
   */
  #dropChoice(type) {
    const choice = this.#items.find((item) => "members" in item && item.name === type.replace("[]", ""));
    const others = writeDeclarations({ items: this.#items.filter((item) => item !== choice), tail: "" });
    const texts = [others, ...this.#code.map(({ owner, property }) => owner[property])];
    if (choice && !texts.some((text) => mentions(text, choice.name))) this.#remove(choice);
  }
}
