// Says which element of the new diagram takes the place of which of the old, by clicking them or from two lists.

import { card, empty } from "../ui/blocks.js";
import { button, field, select } from "../ui/controls.js";
import { Diagram } from "../ui/diagram.js";
import { fill, h } from "../ui/dom.js";
import { drawnIn } from "./drawn.js";

/** One of the two diagrams, with the list that stands in for a pointer. */
class Side {
  /**
   * @param {string} label
   * @param {string} picture
   * @param {() => void} onClick
   */
  constructor(label, picture, onClick) {
    this.picture = picture;
    this.drawn = drawnIn(picture);
    this.diagram = new Diagram(`The diagram in which to choose the ${label.toLowerCase()}`);
    /** @type {[string, string][]} */
    const options = [...this.drawn]
      .toSorted(([, a], [, b]) => Number(a.isFlow) - Number(b.isFlow))
      .map(([id]) => [id, this.nameOf(id)]);
    this.list = select([["", "Choose…"], ...options], "");
    this.field = field(label, this.list);
    this.diagram.onPick((id) => {
      if (!this.drawn.has(id)) return;
      this.list.value = id;
      onClick();
    });
  }

  /** @param {string} id */
  nameOf(id) {
    const { name = id, isFlow = false } = this.drawn.get(id) ?? {};
    const isShared = [...this.drawn].some(([other, it]) => other !== id && it.name === name);
    return `${isFlow ? "Flow " : ""}${name}${isShared ? ` (${id})` : ""}`;
  }

  /**
   * @param {string[]} mapped Its own end of each pair.
   * @param {Side} other
   * @param {string} alone The class of what the other side lacks.
   */
  draw(mapped, other, alone) {
    const unmatched = [...this.drawn.keys()].filter((id) => !other.drawn.has(id) && !mapped.includes(id));
    this.diagram.show(this.picture, [
      ...unmatched.map((id) => ({ id, class: alone })),
      ...mapped.map((id, index) => ({ id, class: "changed", badge: String(index + 1) })),
      { id: this.list.value, class: "selected waiting" },
    ]);
  }
}

/**
 * @param {string} oldPicture
 * @param {string} newPicture
 * @param {Record<string, string>} map What is in it and in neither diagram, such as a variable, is given back as `rest`.
 */
export function mappingForm(oldPicture, newPicture, map) {
  const [old, next] = [new Side("Old element", oldPicture, pair), new Side("New element", newPicture, pair)];
  const isDrawn = (/** @type {string[]} */ [from, to]) => old.drawn.has(from) && next.drawn.has(to);
  let pairs = Object.entries(map).filter(isDrawn);
  const list = h("div");
  const status = h("p", { class: "muted", "aria-live": "polite" });

  function pair() {
    const [from, to] = [old.list.value, next.list.value];
    if (!from) return draw("Now choose the old element whose place it takes.");
    if (!to) return draw(`Now choose what takes the place of ${old.nameOf(from)}.`);
    if (old.drawn.get(from)?.isFlow !== next.drawn.get(to)?.isFlow) {
      return draw("A flow can only take the place of a flow.");
    }
    pairs = [...pairs.filter((it) => it[0] !== from && it[1] !== to), [from, to]];
    old.list.value = next.list.value = "";
    draw(`${next.nameOf(to)} takes the place of ${old.nameOf(from)}.`);
  }

  /** @param {string} message */
  function draw(message) {
    status.textContent = message;
    old.draw(
      pairs.map(([from]) => from),
      next,
      "removed",
    );
    next.draw(
      pairs.map(([, to]) => to),
      old,
      "added",
    );
    const rows = pairs.map(([from, to], index) => {
      const remove = () => {
        pairs = pairs.toSpliced(index, 1);
        draw(`${old.nameOf(from)} is no longer mapped.`);
      };
      const text = h("span", {}, `${index + 1}. ${old.nameOf(from)} → ${next.nameOf(to)}`);
      return h("li", { class: "line" }, text, button("Remove", remove, { "aria-label": `Unmap ${old.nameOf(from)}` }));
    });
    fill(
      list,
      rows.length > 0
        ? h("ul", { class: "rows" }, rows)
        : empty("Nothing is mapped. What keeps its id needs no mapping."),
    );
  }

  for (const side of [old, next]) side.list.addEventListener("change", () => draw(""));
  draw("");
  const lists = h("div", { class: "pairing" }, old.field, next.field, button("Map", pair));
  return {
    cards: [
      card("Old diagram", empty("Click an element, and then the one below that takes its place."), old.diagram.element),
      card("New diagram", status, next.diagram.element),
      card("Mapped elements", null, empty("A case that waits at the old element goes on at the new one."), lists, list),
    ],
    rest: Object.fromEntries(Object.entries(map).filter((it) => !isDrawn(it))),
    read: () => Object.fromEntries(pairs),
  };
}
