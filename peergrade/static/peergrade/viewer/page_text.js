// Selecting a page's text with a mouse. Chromium's own dragging over SVG text sometimes selects
// nothing, and jumps to other lines in the margins.

const LINE_WEIGHT = 20; // Being on the same line counts for more than being near along it.

const gap = (value, low, high) => Math.max(low - value, value - high, 0);

// The text node and offset nearest to the pointer, if it is over a page that has text.
function caretAt({ clientX, clientY }) {
  const layer = document.elementFromPoint(clientX, clientY)?.closest(".pg-sheet svg");
  if (!layer?.querySelector("text")) return null;
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(layer.getScreenCTM().inverse());
  const distance = (run) => {
    const box = run.getBBox();
    const down = gap(y, box.y, box.y + box.height) + Math.abs(y - box.y - box.height / 2) / 100;
    return gap(x, box.x, box.x + box.width) + LINE_WEIGHT * down;
  };
  const runs = [...layer.querySelectorAll("text")].map((run) => [distance(run), run]);
  const [, run] = runs.reduce((best, each) => (each[0] < best[0] ? each : best));
  const count = Math.min(run.getNumberOfChars(), run.firstChild.length);
  const edges = Array.from({ length: count }, (_, index) => run.getStartPositionOfChar(index).x);
  const gaps = [...edges, run.getEndPositionOfChar(count - 1).x].map((edge) => Math.abs(edge - x));
  return [run.firstChild, gaps.indexOf(Math.min(...gaps))];
}

export function selectOnPages(viewer) {
  let start;
  viewer.addEventListener("mousedown", (event) => {
    const isPlain = event.detail === 1 && !event.button && !event.shiftKey && !event.target.closest("a");
    start = isPlain && caretAt(event);
    if (!start) return;
    event.preventDefault();
    event.target.closest(".pg-content").focus({ preventScroll: true });
    getSelection().collapse(...start);
  });
  document.addEventListener("mousemove", (event) => {
    const end = start && event.buttons === 1 && caretAt(event);
    if (end) getSelection().setBaseAndExtent(...start, ...end);
  });
  document.addEventListener("mouseup", () => (start = null));
}
