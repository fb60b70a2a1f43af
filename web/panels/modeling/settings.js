// What is deployed with a model and is not in its file.

import { card } from "../ui/blocks.js";
import { codeBox, field, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkbox, example } from "./fields/controls.js";

/** @import { Draft } from "./draft.js" */

export class Settings {
  #amend;
  #processes = h("div", { class: "stack" });
  #reading = h("div", { class: "stack" });
  #policy = codeBox("", { rows: 5, input: () => this.#amend({ policy: this.#policy.value }) });

  /** @param {(changes: Partial<Draft>) => void} amend */
  constructor(amend) {
    this.#amend = amend;
    const policy = field("Role policy", this.#policy, [
      "A model deployed with none lets any account do any task. A change with none keeps the policy. ",
      ...example("{ Sales is case-creator; Sales nominates Warehouse } { }"),
    ]);
    this.element = card("Deployment", null, this.#processes, policy, this.#reading);
  }

  /** @param {Draft} draft */
  show({ policy = "", inferInputs = true, autoTasks = false }) {
    this.#policy.value = policy;
    fill(
      this.#reading,
      checkbox("Ask for forms and missing values", inferInputs, (is) => this.#amend({ inferInputs: is }), {
        hint: "A task also asks for what a later condition reads and nothing gives.",
      }),
      checkbox("Plain tasks pass by themselves", autoTasks, (is) => this.#amend({ autoTasks: is }), {
        hint: "So do send, manual and rule tasks that show and ask for nothing.",
      }),
    );
  }

  /**
   * @param {import("../../api.js").Label[]} processes Those that could run.
   * @param {string | undefined} chosen
   */
  offer(processes, chosen) {
    const options = processes.map(({ id, name }) => /** @type {[string, string]} */ ([id, name]));
    const picker = select([["", "All pools, or the main process"], ...options], chosen, (id) =>
      this.#amend({ process: id || undefined }),
    );
    if (chosen && processes.length > 0 && !processes.some(({ id }) => id === chosen))
      this.#amend({ process: undefined });
    fill(this.#processes, processes.length > 1 && field("Process to run", picker));
  }
}
