// Steps through a long list.

import { button } from "./controls.js";
import { h } from "./dom.js";
import { refresh } from "./live.js";

/** @import { Page } from "../api/http.js" */

export class Pager {
  offset = 0;

  /** @param {number} limit */
  constructor(limit) {
    this.limit = limit;
  }

  /**
   * The current page, or the last if the list has shrunk.
   * @template T
   * @param {(paging: { offset: number, limit: number }) => Promise<Page<T>>} list
   * @returns {Promise<Page<T>>}
   */
  async load(list) {
    const page = await list({ offset: this.offset, limit: this.limit });
    if (this.offset === 0 || this.offset < page.total) return page;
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
