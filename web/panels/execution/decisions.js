// The open splits that a step meets. Which they are depends on the inputs and on the earlier decisions, so the form
// tries the step without sending it, and asks for each decision that the service misses.

import { isRefusal } from "../api/refusal.js";
import { choice } from "../ui/controls.js";
import { freshId, h } from "../ui/dom.js";

/** @import { Split } from "../../api.js" */

class Question {
  /** @param {Split} split */
  constructor(split) {
    const [type, name] = [split.exclusive ? "radio" : "checkbox", freshId()];
    this.id = split.id;
    this.boxes = split.branches.map((branch) => h("input", { type, name, value: branch.id }));
    this.element = h(
      "fieldset",
      { class: "decision", change: () => this.#validate() },
      h("legend", {}, split.name === split.id ? "How does the case go on?" : split.name),
      !split.exclusive && h("small", {}, "Choose one or more."),
      split.branches.map((branch, index) => choice(this.boxes[index], branch.name, branch.default && " (default)")),
    );
    this.#validate();
  }

  answer() {
    return this.boxes.filter((box) => box.checked).map((box) => box.value);
  }

  #validate() {
    this.boxes[0]?.setCustomValidity(this.answer().length > 0 ? "" : "Choose how the case goes on.");
  }
}

export class Decisions {
  element = h("div", { class: "stack" });
  /** @type {Question[]} */
  #questions = [];
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #attempt;

  /** @param {(decisions: string[][]) => Promise<unknown>} attempt Tries the step, and changes nothing. */
  constructor(attempt) {
    this.#attempt = attempt;
  }

  /**
   * Brings the questions up to date. Gives the decisions, or nothing while a question is unanswered, and fails if the
   * step would be refused for another reason.
   */
  settle() {
    const settled = this.#queue.then(() => this.#walk());
    this.#queue = settled.catch(() => {});
    return settled;
  }

  /** Points the user to the question that is unanswered. */
  prompt() {
    this.#questions.at(-1)?.boxes[0]?.reportValidity();
  }

  async #walk() {
    /** @type {string[][]} */
    const decisions = [];
    for (;;) {
      const position = decisions.length;
      const split = await this.#missing(decisions);
      if (split?.id !== this.#questions[position]?.id) this.#dropFrom(position);
      if (!split) return decisions;
      const answer = (this.#questions[position] ?? this.#add(split)).answer();
      if (answer.length === 0) {
        this.#dropFrom(position + 1);
        return undefined;
      }
      decisions.push(answer);
    }
  }

  /** @param {string[][]} decisions */
  async #missing(decisions) {
    try {
      await this.#attempt(decisions);
      return undefined;
    } catch (error) {
      if (isRefusal(error, "decision-missing")) return error.answer.split;
      throw error;
    }
  }

  /** @param {Split} split */
  #add(split) {
    const question = new Question(split);
    this.#questions.push(question);
    this.element.append(question.element);
    return question;
  }

  /** @param {number} position */
  #dropFrom(position) {
    for (const question of this.#questions.splice(position)) question.element.remove();
  }
}
