// Marks and moves a picture that Instar drew. docs/reports.md lists its classes.

/** @typedef {{id: string, class?: string, badge?: string}} Mark */

/** Names cannot be read at a smaller scale. */
export const LEGIBLE = 0.6;
/** The room around what is closed in on, in the picture's units. */
const MARGIN = 40;

/**
 * @param {SVGSVGElement} svg
 * @returns {SVGGElement[]}
 */
function groups(svg) {
  return [...svg.querySelectorAll("g")].filter((group) => group.dataset.id !== undefined);
}

/**
 * Replaces all marks of the picture.
 * @param {SVGSVGElement} svg
 * @param {Mark[]} marks
 */
export function mark(svg, marks) {
  /** @type {Map<string | undefined, Mark[]>} */
  const byId = new Map();
  for (const one of marks) {
    // What a file only implies is shown at the element whose id comes before the `#`.
    const id = one.id.split("#")[0];
    byId.set(id, [...(byId.get(id) ?? []), one]);
  }
  for (const group of groups(svg)) {
    const own = byId.get(group.dataset.id) ?? [];
    group.setAttribute("class", [group.classList[0], ...own.flatMap((one) => one.class ?? [])].join(" "));
    const [badge, pill] = [group.querySelector(".badge"), group.querySelector(".pill")];
    if (!badge || !pill) continue;
    const text = own.flatMap((one) => one.badge ?? []).join(" · ");
    // An estimate, since a picture that is not shown yet cannot be measured.
    const width = text ? 6 * text.length + 11 : 0;
    badge.textContent = text;
    pill.setAttribute("x", `${Number(badge.getAttribute("x")) - width / 2}`);
    pill.setAttribute("width", `${width}`);
  }
}

/**
 * Lets the user drag the picture, and zoom it with Ctrl and the wheel. CSS sets the size of its frame.
 * @param {SVGSVGElement} svg
 */
export function panAndZoom(svg) {
  const view = svg.viewBox.baseVal;
  const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const toPicture = () => (svg.getScreenCTM() ?? new DOMMatrix()).inverse();

  /** @param {number} factor */
  function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    const shrink = Math.min(Math.max(1 / factor, 50 / view.width), (4 * whole.width) / view.width);
    view.x = about.x - (about.x - view.x) * shrink;
    view.y = about.y - (about.y - view.y) * shrink;
    view.width *= shrink;
    view.height *= shrink;
  }

  /**
   * Moves the first of these into view, unless one of them is in view.
   * @param {string[]} ids
   */
  function reveal(ids) {
    const frame = svg.getBoundingClientRect();
    const centres = groups(svg)
      .filter((group) => ids.includes(group.dataset.id ?? ""))
      .map((group) => group.getBoundingClientRect())
      .map((box) => new DOMPoint(box.x + box.width / 2, box.y + box.height / 2));
    const seen = centres.some(({ x, y }) => x > frame.left && x < frame.right && y > frame.top && y < frame.bottom);
    if (seen || centres.length === 0) return;
    const centre = centres[0].matrixTransform(toPicture());
    view.x = centre.x - view.width / 2;
    view.y = centre.y - view.height / 2;
  }

  const fit = () => void Object.assign(view, whole);

  /** Where the whole picture is too small to read, shows the part that has all the marks. */
  function closeIn() {
    fit();
    const [frame, matrix] = [svg.getBoundingClientRect(), toPicture()];
    const corners = groups(svg)
      .filter((group) => group.classList.length > 1)
      .map((group) => group.getBoundingClientRect())
      .flatMap((box) => [new DOMPoint(box.left, box.top), new DOMPoint(box.right, box.bottom)])
      .map((corner) => corner.matrixTransform(matrix));
    if (corners.length === 0 || frame.width === 0) return;
    const [xs, ys] = [corners.map(({ x }) => x), corners.map(({ y }) => y)];
    const extent = (/** @type {number[]} */ all) => Math.max(...all) - Math.min(...all) + 2 * MARGIN;
    const scale = Math.min(LEGIBLE, frame.width / extent(xs), frame.height / extent(ys));
    if (scale <= 1 / matrix.a) return;
    /** @type {(all: number[], size: number, start: number, room: number) => number} */
    const around = (all, size, start, room) =>
      Math.max(start, Math.min((Math.min(...all) + Math.max(...all) - size) / 2, start + room - size));
    view.width = Math.min(frame.width / scale, whole.width);
    view.height = Math.min(frame.height / scale, whole.height);
    view.x = around(xs, view.width, whole.x, whole.width);
    view.y = around(ys, view.height, whole.y, whole.height);
  }

  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 400), new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture()));
  });
  svg.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1) return;
    const scale = toPicture().a;
    view.x -= event.movementX * scale;
    view.y -= event.movementY * scale;
  });
  return { zoom, reveal, fit, closeIn };
}
