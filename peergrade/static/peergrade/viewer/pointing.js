// Picking a place by mouse or touch: selected words, lines, a cell, or an area.

import { contentOf, ofArea, ofCell, ofLines, ofSelection } from "./anchors.js";

const SETTLE_MS = 150;
const TAP_PIXELS = 8;
const TAPPED_SHARE = 0.2;

const within = (share) => Math.max(0, Math.min(1, share));

// `offer` shows a place, or none, with a button to comment on it. `comment` opens the editor.
export function watchPointer(viewer, { offer, show, comment }) {
  let timer;
  let firstLine;
  let drag;
  let isDown = false;

  const offerSelection = () => {
    clearTimeout(timer);
    timer = setTimeout(() => !isDown && ofSelection() && offer(ofSelection()), SETTLE_MS);
  };
  document.addEventListener("selectionchange", offerSelection);

  const stopDrawing = () => {
    viewer.classList.remove("pg-drawing");
    for (const button of viewer.querySelectorAll("[data-draw]")) button.ariaPressed = "false";
  };

  viewer.addEventListener("click", (event) => {
    const { target } = event;
    if (target.closest("[data-draw]")) {
      target.closest("[data-draw]").ariaPressed = viewer.classList.toggle("pg-drawing");
    } else if (contentOf(target) && !target.closest("a") && !event.defaultPrevented && !ofSelection()) {
      const [frame, line, cell] = [".pg-frame", "[data-line]", "[data-cell]"].map((each) => target.closest(each));
      // A second line extends the first, and a third starts anew.
      const from = line && firstLine?.parentNode === line.parentNode ? firstLine : null;
      firstLine = from ? null : line;
      offer(frame ? ofArea(frame) : line ? ofLines(from ?? line, line) : cell && ofCell(cell));
    }
  });

  const pointIn = (frame, { clientX, clientY }) => {
    const { x, y, width, height } = frame.getBoundingClientRect();
    return [within((clientX - x) / width), within((clientY - y) / height)];
  };
  const dragged = (event) => {
    const [[x1, y1], [x2, y2]] = [drag.from, pointIn(drag.frame, event)];
    return ofArea(drag.frame, [Math.min(x1, x2), Math.min(y1, y2), Math.abs(x1 - x2), Math.abs(y1 - y2)]);
  };
  const hasMoved = ({ clientX, clientY }) => Math.hypot(clientX - drag.x, clientY - drag.y) > TAP_PIXELS;

  viewer.addEventListener("pointerdown", (event) => {
    isDown = event.pointerType === "mouse";
    // Otherwise a finger scrolls, and a mouse on a page selects its text.
    const isDrawing = viewer.classList.contains("pg-drawing");
    const frame = event.target.closest(isDrawing ? ".pg-frame, [data-page]" : ".pg-frame");
    if (!frame || event.button || !(isDrawing || isDown)) return;
    event.preventDefault();
    getSelection().removeAllRanges();
    drag = { frame, isDrawing, from: pointIn(frame, event), x: event.clientX, y: event.clientY };
  });
  document.addEventListener("pointermove", (event) => drag && hasMoved(event) && show(dragged(event)));
  document.addEventListener("pointerup", (event) => {
    isDown = false;
    offerSelection();
    if (drag && (drag.isDrawing || hasMoved(event))) {
      const corner = drag.from.map((share) => Math.min(within(share - TAPPED_SHARE / 2), 1 - TAPPED_SHARE));
      comment(hasMoved(event) ? dragged(event) : ofArea(drag.frame, [...corner, TAPPED_SHARE, TAPPED_SHARE]));
      stopDrawing();
      // The click that ends a drag must not pick something else.
      const swallow = (click) => click.preventDefault();
      addEventListener("click", swallow, { capture: true, once: true });
      setTimeout(() => removeEventListener("click", swallow, { capture: true }), SETTLE_MS);
    }
    drag = null;
  });
  document.addEventListener("pointercancel", () => ([drag, isDown] = [null, false]));
  document.addEventListener("keydown", (event) => event.key === "Escape" && stopDrawing());
  return () => (firstLine = null);
}
