// bpmn-js puts an appended shape clear only of the source's neighbours, and so may put it on top of another.

import { LAST, is } from "./sketch.js";

/** @import { Shape } from "bpmn-js/lib/model/Types.js" */

/** The least room between two shapes, and the step by which one is moved down until it has that. */
const GAP = 20;

/** @param {import("./sketch.js").Sketch} sketch */
export function placeClear(sketch) {
  sketch.on("commandStack.shape.append.preExecute", LAST, ({ context }) => {
    /** @type {{ source: Shape, shape: Shape, position: { x: number, y: number }, hints?: { attach?: boolean } }} */
    const { source, shape, position, hints } = context;
    if (hints?.attach) return;
    const siblings = /** @type {Shape[]} */ (source.parent?.children ?? []);
    const others = siblings.filter((it) => !it.labelTarget && is(it, "bpmn:FlowNode"));
    const touches = (/** @type {Shape} */ other) =>
      Math.abs(other.x + other.width / 2 - position.x) < (other.width + shape.width) / 2 + GAP &&
      Math.abs(other.y + other.height / 2 - position.y) < (other.height + shape.height) / 2 + GAP;
    while (others.some(touches)) position.y += GAP;
  });
}
