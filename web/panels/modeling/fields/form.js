// The form of a task or a start event: one of form-js, in the file or beside it, or the form data of Camunda 7.

import { empty } from "../../ui/blocks.js";
import { ancestors, descendants, extensions } from "../canvas/moddle.js";
import { subjectOf } from "../canvas/sketch.js";
import { checkbox, entries, freshName, group, selectField, textField } from "./controls.js";
import { formDataFields } from "./mappings.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */

/**
 * @typedef {{ type?: string, components?: Component[] } & Record<string, any>} Component All else that it has is kept.
 * @typedef {{ find: (id: string) => string | undefined, save: (id: string, text: string) => void }} LinkedForms
 * @typedef {(change: () => unknown) => void} Change Makes a change to the form, and saves it.
 */

const EMBEDDED = "camunda-forms:bpmn:";

/** @type {Record<string, Component>} */
const KINDS = {
  Text: { type: "textfield" },
  "Long text": { type: "textarea" },
  "Whole number": { type: "number", decimalDigits: 0 },
  Amount: { type: "number", decimalDigits: 2 },
  "Any number": { type: "number" },
  "Yes or no": { type: "checkbox" },
  Date: { type: "datetime", subtype: "date" },
  Choice: { type: "select" },
  "Several choices": { type: "checklist" },
  Table: { type: "dynamiclist" },
};
const WITH_OPTIONS = ["select", "radio", "checklist", "taglist"];

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @param {LinkedForms} linked
 */
export function formFields(sketch, element, linked) {
  const subject = subjectOf(element);
  if (extensions(subject, "camunda:formData").length > 0) return group("Form", formDataFields(sketch, element));
  const { text, save, note } = locate(sketch, element, linked);
  const form = parsed(text);
  if (!form) return group("Form", empty(note ?? "Its form cannot be read. It is kept as it is."));
  /** @type {Change} */
  const change = (apply) => {
    apply();
    save(JSON.stringify(form, null, 2));
  };
  return group("Form", note && empty(note), componentFields(form, change));
}

/**
 * @param {string | undefined} text
 * @returns {Component | undefined}
 */
function parsed(text) {
  try {
    const form = JSON.parse(text ?? "");
    return Array.isArray(form.components) ? form : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Where an element's form is. One that has none gets it with its first field.
 * @param {Sketch} sketch
 * @param {Element} element
 * @param {LinkedForms} linked
 * @returns {{ text?: string, save: (text: string) => void, note?: string }}
 */
function locate(sketch, element, linked) {
  const subject = subjectOf(element);
  const [definition] = extensions(subject, "zeebe:formDefinition");
  const id = definition?.formId ?? subject.$attrs["camunda:formRef"];
  if (id) {
    const text = linked.find(id);
    const note = text
      ? "This form has a file of its own, and Undo does not cover it."
      : `Its form “${id}” is in none of the files. Add its .form file with “Open…”.`;
    return { text, note, save: (edited) => linked.save(id, edited) };
  }
  const all = descendants(sketch.definitions());
  const forms = all.filter((it) => it.$type === "zeebe:userTaskForm");
  /** @type {ModdleElement | undefined} */
  let form = forms.find((it) => EMBEDDED + it.id === definition?.formKey);
  const save = (/** @type {string} */ $body) =>
    sketch.edit(() => {
      if (form) return sketch.update(element, { $body }, form);
      const process = ancestors(subject).find((it) => it.$instanceOf("bpmn:Process"));
      form = sketch.extend(element, process, "zeebe:userTaskForm", {
        id: freshName(
          "Form_",
          all.map((it) => it.id),
        ),
        $body,
      });
      sketch.extend(element, subject, "zeebe:formDefinition", { formKey: EMBEDDED + form.id });
    });
  if (!definition) return { text: '{"type": "default", "components": []}', save };
  if (!form) return { save, note: "Its form is in another application, so its fields are not asked for." };
  const isShared = all.some((it) => it !== definition && it.formKey === definition.formKey);
  return { text: form.$body, save, note: isShared ? "Another task has this form too." : undefined };
}

/**
 * The fields and tables of a form or a table, each with the list that it is in. A group only arranges them.
 * @param {Component} parent
 * @returns {{ component: Component, siblings: Component[] }[]}
 */
function fieldsIn({ components: siblings = [] }) {
  return siblings.flatMap((component) => {
    const isField = component.type === "dynamiclist" || (component.key && component.type !== "button");
    return isField ? [{ component, siblings }] : fieldsIn(component);
  });
}

/** @param {Component} component */
function keyOf({ type, path, key }) {
  return type === "dynamiclist" ? path : key;
}

/**
 * @param {Component} parent
 * @param {Change} change
 * @param {string} [table] What `parent` is called, if it is one.
 * @returns {HTMLElement}
 */
function componentFields(parent, change, table) {
  const all = fieldsIn(parent);
  const keys = () => all.map(({ component }) => keyOf(component));
  return entries(
    table ? "column" : "field",
    all,
    {
      fields: ({ component, siblings }, of) => {
        const isTaken = (/** @type {string} */ key) => siblings.some((it) => it !== component && keyOf(it) === key);
        return [namingFields(component, of, change, isTaken), kindFields(component, of, change, Boolean(table))];
      },
      add: () => change(() => (parent.components ??= []).push({ type: "textfield", key: freshName("field", keys()) })),
      remove: ({ component, siblings }) => change(() => siblings.splice(siblings.indexOf(component), 1)),
    },
    table,
  );
}

/**
 * @param {Component} component
 * @param {string} of
 * @param {Change} change
 * @param {(key: string) => boolean} isTaken
 */
function namingFields(component, of, change, isTaken) {
  const [key, label] = [
    component.type === "dynamiclist" ? "path" : "key",
    component.type === "datetime" ? "dateLabel" : "label",
  ];
  const fault = (/** @type {string} */ name) =>
    /^[A-Za-z_]\w*(\.\w+)*$/.test(name)
      ? isTaken(name) && `Another field sets “${name}”.`
      : "A variable has only letters, digits and _.";
  const relabel = (/** @type {string} */ text) => {
    const words =
      text
        .normalize("NFD")
        .replace(/\p{M}/gu, "")
        .toLowerCase()
        .match(/[a-z\d]+/g) ?? [];
    const derived = words.map((word, index) => (index > 0 ? word[0].toUpperCase() + word.slice(1) : word)).join("");
    if (/^field\d+$/.test(component[key]) && !fault(derived)) component[key] = derived;
    component[label] = text;
  };
  return [
    textField("Label", component[label] ?? component.label, (text) => change(() => relabel(text)), { of, wide: true }),
    textField("Variable", component[key], (name) => change(() => (component[key] = name)), {
      of,
      fault,
      follows: true,
    }),
  ];
}

/**
 * @param {Component} component
 * @param {string} of
 * @param {Change} change
 * @param {boolean} isColumn
 * @returns {(HTMLElement | false)[]}
 */
function kindFields(component, of, change, isColumn) {
  const { type = "", decimalDigits } = component;
  const kinds = Object.keys(KINDS).filter((kind) => !isColumn || !["Table", "Several choices"].includes(kind));
  const kind = kinds.find(
    (it) => KINDS[it].type === type && KINDS[it].decimalDigits === (type === "number" ? decimalDigits : undefined),
  );
  const other = type === "number" ? `${decimalDigits} decimals` : type;
  /** @type {(rule: string, setting: unknown) => void} */
  const validate = (rule, setting) => change(() => (component.validate = { ...component.validate, [rule]: setting }));
  /** @type {(label: string, rule: string) => HTMLElement} */
  const bound = (label, rule) =>
    textField(
      label,
      String(component.validate?.[rule] ?? ""),
      (text) => validate(rule, text ? Number(text) : undefined),
      {
        of,
        attributes: { inputmode: "decimal" },
        fault: (text) =>
          !/^(-?\d+(\.\d+)?)?$/.test(text)
            ? "Give a number, such as 0 or 99.50."
            : text.replace(/\D/g, "").length > 15 && "Give at most 15 digits.",
      },
    );
  return [
    selectField(
      "Kind",
      kinds.map((it) => [it, it]),
      kind ?? other,
      (it) => change(() => convert(component, KINDS[it])),
      { of },
    ),
    ...(type === "number" ? [bound("At least", "min"), bound("At most", "max")] : []),
    WITH_OPTIONS.includes(type) && Array.isArray(component.values) && optionsField(component, of, change),
    !["number", "checkbox", "checklist", "taglist", "dynamiclist"].includes(type) &&
      checkbox("Required", Boolean(component.validate?.required), (is) => validate("required", is || undefined), {
        of,
      }),
    type === "dynamiclist" && componentFields(component, change, of),
  ];
}

/**
 * @param {Component} component
 * @param {string} of
 * @param {Change} change
 */
function optionsField(component, of, change) {
  /** @type {{ value: unknown, label: string }[]} */
  const options = component.values;
  const option = (/** @type {string} */ line) =>
    options.find(({ value }) => String(value) === line) ?? { value: line, label: line };
  const save = (/** @type {string} */ text) =>
    change(
      () =>
        (component.values = text
          .split("\n")
          .map((it) => it.trim())
          .filter(Boolean)
          .map(option)),
    );
  return textField("Options", options.map(({ value }) => value).join("\n"), save, {
    of,
    wide: true,
    attributes: { rows: 3 },
    hint: "One on each line.",
  });
}

/**
 * Gives a field another kind, without the rules that do not fit it.
 * @param {Component} component
 * @param {Component} kind
 */
function convert(component, kind) {
  const [name, label] = [keyOf(component), component.dateLabel ?? component.label];
  const [isTable, isDate] = [kind.type === "dynamiclist", kind.type === "datetime"];
  const { min, max, required, ...others } = component.validate ?? {};
  const mayBeBlank = !["checkbox", "checklist", "dynamiclist"].includes(kind.type ?? "");
  Object.assign(component, { decimalDigits: undefined, subtype: undefined }, kind, {
    label,
    dateLabel: isDate ? label : undefined,
    key: isTable ? undefined : name,
    path: isTable ? name : undefined,
    validate: component.validate && {
      ...others,
      ...(kind.type === "number" && { min, max }),
      ...(mayBeBlank && { required }),
    },
  });
  if (isTable) component.components ??= [];
  if (WITH_OPTIONS.includes(kind.type ?? "") && !component.valuesKey && !component.valuesExpression)
    component.values ??= [];
}
