// What else must be true of every run: the modeller states it, and sees it judged.

import { Refusal, isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { card, empty, sentence, tag } from "../ui/blocks.js";
import { button, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { sourceOf } from "./draft.js";
import { TEMPLATES, inWords } from "./templates.js";
import { reworded } from "./wording.js";

/** @import { Check, PropertyVerdict } from "../../api.js" */
/** @import { Draft } from "./draft.js" */
/** @import { Outline } from "./file/outline.js" */

const NOT_JUDGED = "not judged";

/** @type {Record<string, [string, import("../ui/blocks.js").Tone] | undefined>} */
const VERDICTS = {
  holds: ["Holds", "good"],
  violated: ["Violated", "bad"],
  unknown: ["Undecided", "warn"],
  [NOT_JUDGED]: ["Not judged", "warn"],
};

/**
 * Checks a draft. The service refuses all if one property names what the model lacks, and here only that one goes unjudged.
 * @param {Draft} draft
 * @returns {Promise<Check>}
 */
export async function judge(draft) {
  const { properties = [] } = draft;
  const check = (/** @type {string[]} */ asked) => {
    const request = { ...sourceOf(draft), properties: asked };
    return api.check(request).catch((error) => {
      if (asked.length > 0 && isRefusal(error, "impossible", "bad-request")) return error;
      throw error;
    });
  };
  const whole = await check(properties);
  if (!(whole instanceof Refusal)) return whole;
  /** @type {PropertyVerdict[]} */
  const verdicts = [];
  for (const property of properties) {
    const alone = await check([property]);
    const unjudged = { property, verdict: NOT_JUDGED, elements: [], witness: [], story: [], bounds: [] };
    verdicts.push(
      ...(alone instanceof Refusal ? [{ ...unjudged, explanation: [alone.answer.message] }] : alone.properties),
    );
  }
  return { ...(await api.check(sourceOf(draft))), properties: verdicts };
}

/**
 * @param {() => { draft: Draft, outline: Outline }} latest The card outlasts the edits until the next check.
 * @param {PropertyVerdict[]} verdicts
 * @param {(properties: string[]) => void} save
 */
export function propertiesCard(latest, verdicts, save) {
  const stated = () => latest().draft.properties ?? [];
  const rows = stated().map((property, index) => {
    const found = verdicts.find((it) => it.property === property);
    const verdict = VERDICTS[found?.verdict ?? ""];
    const remover = button("×", () => save(stated().toSpliced(index, 1)), {
      class: "remove",
      title: "Remove",
      "aria-label": `Remove property ${index + 1}`,
    });
    const bounds = found?.verdict === "holds" ? found.bounds.map((bound) => h("small", {}, sentence(bound))) : [];
    return h(
      "li",
      { class: "property" },
      h("p", {}, sentence(inWords(property, latest().outline))),
      h("div", {}, verdict && tag(...verdict), bounds),
      remover,
    );
  });
  const add = () => askForProperty(latest(), (property) => save([...new Set([...stated(), property])]));
  return card(
    "Properties",
    button("Add…", add, { "aria-label": "Add a property…" }),
    rows.length > 0
      ? h("ul", { class: "rows" }, rows)
      : empty("Say what else must be true of every run, such as that nothing is paid before it is delivered."),
  );
}

/**
 * @param {{ draft: Draft, outline: Outline }} model
 * @param {(property: string) => void} add
 */
function askForProperty({ draft, outline }, add) {
  const tasks = [...new Set(outline.tasks().values())].map((name) => /** @type {[string, string]} */ ([name, name]));
  const [condition, written] = [0, 1].map(() => h("input", { class: "code", spellcheck: "false" }));
  const [a, b] = [select(tasks), select(tasks, tasks[1]?.[0])];
  const parts = [
    { letter: "A", control: a, element: field("Task A", a) },
    { letter: "B", control: b, element: field("Task B", b) },
    {
      letter: "X",
      control: condition,
      element: field(
        "Condition X",
        condition,
        sentence("for example `paid <= amount`, or `= total <= 99.50` for the variables of forms"),
      ),
    },
  ];
  const other = field("Property", written, sentence("any template of Declare, such as `Chain Response[Pay, Ship]`"));
  const template = select([...Object.entries(TEMPLATES), ["", "Another, written out"]], undefined, () => arrange());
  const needed = () => parts.filter(({ letter }) => TEMPLATES[template.value]?.split(/\W/).includes(letter));
  function arrange() {
    for (const part of parts) part.element.hidden = !needed().includes(part);
    other.hidden = template.value !== "";
  }
  arrange();
  return ask({
    title: "Add a property",
    body: [field("In every run", template), ...parts.map(({ element }) => element), other],
    verb: "Add",
    async submit(closed) {
      const terms = needed().map(({ control }) => control.value.trim());
      const property = template.value ? `${template.value}[${terms.join(", ")}]` : written.value.trim();
      const [verdict] = (await judge({ ...draft, properties: [property] })).properties;
      if (verdict?.verdict === NOT_JUDGED)
        throw new Error(reworded(verdict.explanation.join("\n")).replaceAll("`", ""));
      if (closed.aborted) return false;
      add(property);
    },
  });
}
