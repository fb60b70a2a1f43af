// What `check` found, as a list.

import { card, notice, sentence, tag } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/words.js";
import { verdictOf } from "./remarks.js";
import { reworded } from "./wording.js";

/** @import { Check } from "../../api.js" */
/** @import { Outline } from "./file/outline.js" */
/** @import { Remark } from "./remarks.js" */

/** @type {Partial<Record<Check["verdict"], string>>} */
const MEANINGS = { sound: "Every case can finish.", unknown: "It is not known whether every case can finish." };

/**
 * The remedy comes first, so that it is in view however long the rest is.
 * @param {Remark} remark
 * @param {Outline} outline
 * @param {(id: string) => unknown} [show] Shows an element.
 */
export function remarkRow({ label, tone, text, remedy, story = [], ids: [id] }, outline, show) {
  const title = id && outline.title(id);
  const place =
    title &&
    (show ? button(title, () => show(id), { class: "place", "aria-label": `Show ${title}` }) : h("strong", {}, title));
  const isBrief = !place && !remedy;
  return h(
    "li",
    { class: "remark" },
    h(
      "p",
      {},
      tag(label, tone),
      place,
      remedy && h("span", { class: "remedy" }, sentence(`to fix it: ${remedy}`)),
      isBrief && h("span", { class: "lines" }, sentence(text)),
    ),
    !isBrief && h("p", { class: "lines" }, sentence(text)),
    story.length > 0 && h("small", {}, `After ${story.map(reworded).join(", then ")}`),
  );
}

export class Findings {
  element = h("div", { class: "findings", "aria-live": "polite" });
  /** @type {{ ids: string[], row: HTMLElement }[]} */
  #rows = [];

  /**
   * @param {Check} check
   * @param {Remark[]} remarks
   * @param {Outline} outline
   * @param {(id: string) => unknown} [show]
   */
  show(check, remarks, outline, show) {
    this.#rows = remarks.map((remark) => ({ ids: remark.ids, row: remarkRow(remark, outline, show) }));
    const rows = this.#rows.map(({ row }) => row);
    this.element.ariaBusy = null;
    const meaning = MEANINGS[check.verdict];
    const isViolated = check.properties.some((it) => it.verdict === "violated");
    const verdict = [
      meaning && h("span", { class: "muted" }, meaning),
      tag(...verdictOf(check, remarks)),
      isViolated && tag("Breaks a property", "bad"),
    ];
    fill(
      this.element,
      card(
        "Check",
        verdict,
        rows.length > 0 && h("ul", { class: "rows", tabindex: 0, "aria-label": "Findings" }, rows),
      ),
    );
  }

  /** Notes that what is shown is about the model before the last edit. */
  outdate() {
    this.element.ariaBusy = "true";
  }

  /** @param {unknown} [error] Why there is no verdict. With none, there is none yet. */
  clear(error) {
    this.#rows = [];
    this.element.ariaBusy = null;
    fill(
      this.element,
      error ? card("Check", null, notice("bad", reworded(messageOf(error)))) : card("Check", tag("Checking…")),
    );
  }

  /**
   * Picks out what is said of one element.
   * @param {string} id
   */
  reveal(id) {
    for (const { ids, row } of this.#rows) row.classList.toggle("selected", ids.includes(id));
    const first = this.#rows.find(({ ids }) => ids.includes(id))?.row;
    first?.parentElement?.scrollTo({ top: first.offsetTop });
  }
}
