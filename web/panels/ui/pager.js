// Steps through a long list.

import { amend, currentRoute } from "../route.js";
import { button } from "./controls.js";
import { h } from "./dom.js";
import { refresh } from "./live.js";

/** @import { Page } from "../api/http.js" */

export class Pager {
  #offset = 0;
  #parameter;

  /**
   * @param {number} limit
   * @param {string} [parameter] The page's address keeps the place under this name, for Back and for a reload.
   */
  constructor(limit, parameter) {
    this.limit = limit;
    this.#parameter = parameter;
  }

  get offset() {
    if (!this.#parameter) return this.#offset;
    const written = currentRoute().parameters[this.#parameter] ?? "";
    return /^\d{1,9}$/.test(written) ? Number(written) : 0;
  }

  set offset(offset) {
    this.#offset = offset;
    if (this.#parameter) amend({ [this.#parameter]: offset > 0 ? String(offset) : undefined });
  }

  /**
   * The current page, or the last if the list has shrunk.
   * @template T
   * @param {(paging: { offset: number, limit: number }) => Promise<Page<T>>} list
   * @returns {Promise<Page<T>>}
   */
  async load(list) {
    const { offset, limit } = this;
    const page = await list({ offset, limit });
    if (offset === 0 || offset < page.total || offset !== this.offset) return page;
    this.offset = Math.max(0, Math.ceil(page.total / this.limit) - 1) * this.limit;
    return this.load(list);
  }

  /** @param {Page<unknown>} page */
  controls({ offset, items, total }) {
    if (total <= this.limit) return null;
    const turn = (/** @type {string} */ label, /** @type {number} */ to) => {
      const move = () => {
        this.offset = to;
        refresh();
      };
      return button(label, move, { disabled: to < 0 || to >= total });
    };
    const range = h(
      "span",
      { class: "muted" },
      `${offset + 1}–${offset + items.length} of ${total.toLocaleString("en")}`,
    );
    return h(
      "div",
      { class: "pager" },
      turn("Previous", offset - this.limit),
      range,
      turn("Next", offset + this.limit),
    );
  }
}
