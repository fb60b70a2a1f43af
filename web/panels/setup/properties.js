// What a change does to the properties that its proposer and its reviewer care for.

import { inWords } from "../modeling/templates.js";
import { bullets, card, empty, sentence, tag } from "../ui/blocks.js";
import { button, codeBox, field } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { capitalise } from "../ui/words.js";
import { caseList, witness } from "./impact.js";

/** @import { PropertyImpact } from "../../api.js" */
/** @import { Outline } from "../modeling/file/outline.js" */

/** @param {string} text One property on each line. */
export function propertiesField(text) {
  const box = codeBox(text, { rows: 3 });
  const hint = "One on each line, such as Precedence[Deliver, Pay], Absence2[Pay] or Always[paid <= amount].";
  const read = () => box.value.split("\n").flatMap((line) => line.trim() || []);
  return { control: field("Properties", box, hint), read };
}

/**
 * @param {PropertyImpact[]} properties
 * @param {Outline} outline
 * @param {string} asked Those that the reviewer has added.
 * @param {(asked: string) => Promise<void>} judge
 */
export function propertiesCard(properties, outline, asked, judge) {
  const check = () => {
    const { control, read } = propertiesField(asked);
    const detail = "They are judged for the running cases and for future ones. This does not change the proposal.";
    return ask({
      title: "Check properties",
      detail,
      body: control,
      verb: "Check",
      submit: () => judge(read().join("\n")),
    });
  };
  const rows = properties.map((it) => propertyRow(it, outline));
  return card(
    "Properties",
    button("Check properties…", check),
    properties.length === 0
      ? empty("None is known for this proposal. Check what must be true of every run, such as the order of two tasks.")
      : h("ul", { class: "rows" }, rows),
  );
}

/**
 * @param {PropertyImpact} property
 * @param {Outline} outline
 */
function propertyRow({ moved, fresh, guard, caseNumbers, undecided, alreadyBroken }, outline) {
  /** @type {(verdict: string, whom: string) => HTMLElement} */
  const verdictTag = (verdict, whom) =>
    tag(`${capitalise(verdict)} for ${whom}`, verdict === "holds" ? "good" : verdict === "violated" ? "bad" : "warn");
  /** @type {(numbers: number[], what: string) => string[]} */
  const cases = (numbers, what) => (numbers.length > 0 ? [`${caseList(numbers)} ${what}`] : []);
  return h(
    "li",
    { class: "property" },
    h(
      "div",
      { class: "line" },
      h("strong", { title: moved.property }, sentence(inWords(moved.property, outline))),
      h("div", { class: "actions" }, verdictTag(moved.verdict, "a move"), verdictTag(fresh, "future cases")),
    ),
    bullets([
      ...cases(caseNumbers, "could break it by moving"),
      ...cases(undecided, "could not be decided"),
      ...cases(alreadyBroken, "broke it already"),
      ...[...moved.explanation, ...guard, ...moved.bounds].map(sentence),
    ]),
    witness([...moved.witness, ...(moved.stopped ? [moved.stopped] : [])]),
  );
}
