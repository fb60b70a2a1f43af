// The lists that Camunda's extensions hold: mappings of inputs and outputs, and the form data of Camunda 7.

import { empty } from "../../ui/blocks.js";
import { extensions } from "../canvas/moddle.js";
import { subjectOf } from "../canvas/sketch.js";
import { entries, freshName, group, nameFault, selectField, textField } from "./controls.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */

const CAMUNDA_8 = {
  list: "zeebe:ioMapping",
  input: "zeebe:input",
  output: "zeebe:output",
  name: "target",
  value: "source",
  blank: "=0",
};
const CAMUNDA_7 = {
  list: "camunda:inputOutput",
  input: "camunda:inputParameter",
  output: "camunda:outputParameter",
  name: "name",
  value: "$body",
  blank: "${0}",
};

/** @type {[string, string][]} */
const FORM_DATA_TYPES = [
  ["string", "Text"],
  ["long", "Whole number"],
  ["boolean", "Yes or no"],
  ["date", "Date"],
];

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
export function mappingFields(sketch, element) {
  const subject = subjectOf(element);
  const isOlder = subject.extensionElements?.values?.some((/** @type {ModdleElement} */ it) =>
    it.$type.startsWith("camunda:"),
  );
  const dialect = isOlder ? CAMUNDA_7 : CAMUNDA_8;
  const [list] = extensions(subject, dialect.list);
  /** @type {ModdleElement[]} */
  const all = list?.$children ?? [];
  const save = (/** @type {ModdleElement[]} */ mappings) =>
    sketch.edit(() => {
      const $children = mappings.toSorted(
        (a, b) => Number(a.$type === dialect.output) - Number(b.$type === dialect.output),
      );
      sketch.update(element, { $children }, list ?? sketch.extend(element, subject, dialect.list));
    });
  /** @type {(mapping: ModdleElement, of: string) => HTMLElement[]} */
  const fields = (mapping, of) => {
    const set = (/** @type {string} */ property) => (/** @type {string} */ text) =>
      sketch.update(element, { [property]: text }, mapping);
    const turn = (/** @type {string} */ $type) =>
      save(all.map((it) => (it === mapping ? sketch.create(list, $type, { ...it, $type }) : it)));
    return [
      textField("Variable", mapping[dialect.name], set(dialect.name), { of }),
      selectField(
        "When",
        [
          [dialect.input, "Before it"],
          [dialect.output, "After it"],
        ],
        mapping.$type,
        turn,
        { of },
      ),
      mapping.$children
        ? empty("Its value is a list, a map or a script, and is kept as it is.")
        : textField("Value", mapping[dialect.value], set(dialect.value), {
            of,
            wide: true,
            attributes: { class: "code" },
          }),
    ];
  };
  const name = freshName(
    "result",
    all.map((it) => it[dialect.name]),
  );
  const add = () =>
    save([...all, sketch.create(list, dialect.output, { [dialect.value]: dialect.blank, [dialect.name]: name })]);
  return group(
    "Mappings",
    entries("mapping", all, { fields, add, remove: (mapping) => save(all.filter((it) => it !== mapping)) }),
  );
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
export function formDataFields(sketch, element) {
  const [form] = extensions(subjectOf(element), "camunda:formData");
  /** @type {ModdleElement[]} */
  const all = form.$children ?? [];
  const save = (/** @type {ModdleElement[]} */ $children) => sketch.update(element, { $children }, form);
  /** @type {(field: ModdleElement, of: string) => HTMLElement[]} */
  const fields = (field, of) => {
    const set = (/** @type {string} */ property) => (/** @type {string} */ text) =>
      sketch.update(element, { [property]: text }, field);
    return [
      textField("Label", field.label, set("label"), { of, wide: true }),
      textField("Variable", field.id, set("id"), { of, fault: nameFault }),
      selectField("Kind", FORM_DATA_TYPES, field.type ?? "string", set("type"), { of }),
    ];
  };
  const add = () =>
    save([
      ...all,
      sketch.create(form, "camunda:formField", {
        id: freshName(
          "field",
          all.map(({ id }) => id),
        ),
        type: "string",
      }),
    ]);
  return entries("field", all, { fields, add, remove: (field) => save(all.filter((it) => it !== field)) });
}
