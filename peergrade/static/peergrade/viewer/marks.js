// Marks an anchor's place in the work. No text is moved or wrapped, so offsets stay true.

import { contentAt, elementOf, elementsAt, textAt } from "./anchors.js";

// Returns null if the place is not on the page. `look` is a class: pg-marked or pg-picked.
export function mark({ anchor, quote }, look) {
  const content = contentAt(anchor);
  if (!content?.offsetParent) return null;
  if (anchor.kind === "text") {
    const range = textAt(content, anchor, quote);
    if (!range) return null;
    return content.matches(".pg-as-pages") ? boxes(onPages(content, range), look) : highlight(range, look);
  }
  const elements = elementsAt(content, anchor);
  if (!elements.length) return null;
  if (anchor.kind === "area") return boxes([[elements[0], anchor.box]], `${look} pg-area`);
  for (const element of elements) element.classList.add(look);
  return marked(elements, () => elements.forEach((element) => element.classList.remove(look)));
}

function marked(elements, remove) {
  const rects = () => elements.map((element) => element.getBoundingClientRect());
  return { element: elements[0], rects, remove };
}

function highlight(range, look) {
  const all = CSS.highlights?.get(look) ?? CSS.highlights?.set(look, new Highlight()).get(look);
  all?.add(range);
  return {
    element: elementOf(range.startContainer),
    rects: () => [...range.getClientRects()],
    remove: () => all?.delete(range),
  };
}

// A page's text is invisible, and browsers do not agree on how to highlight that.
function onPages(content, range) {
  const runs = [...content.querySelectorAll("[data-page]")]
    .filter((page) => range.intersectsNode(page))
    .flatMap((page) => [...page.querySelectorAll("text")].filter((run) => range.intersectsNode(run)));
  const found = [];
  for (const run of runs) {
    // A range's own rectangles ignore how a run is stretched to fit its picture.
    const first = run.contains(range.startContainer) ? range.startOffset : 0;
    const end = run.contains(range.endContainer) ? range.endOffset : Infinity;
    const edges = [first, end - 1]
      .map((index) => run.getExtentOfChar(Math.min(index, run.getNumberOfChars() - 1)))
      .flatMap(({ x, width }) => [x, x + width]);
    const page = run.closest("[data-page]");
    const [line, whole] = [run.getExtentOfChar(0), run.ownerSVGElement.viewBox.baseVal];
    const [x, y] = [Math.min(...edges) / whole.width, line.y / whole.height];
    const box = [x, y, Math.max(...edges) / whole.width - x, line.height / whole.height];
    const [lastPage, last] = found.at(-1) ?? [];
    const continues = lastPage === page && Math.abs(last[1] - y) < box[3] / 2 && Math.abs(last[0] + last[2] - x) < 0.02;
    if (continues) last[2] = x + box[2] - last[0];
    else found.push([page, box]);
  }
  return found;
}

function boxes(places, look) {
  const drawn = places.map(([frame, box]) => {
    const element = Object.assign(document.createElement("span"), { className: `pg-box ${look}` });
    const [left, top, width, height] = box.map((share) => `${100 * share}%`);
    Object.assign(element.style, { left, top, width, height });
    return frame.appendChild(element);
  });
  return drawn.length ? marked(drawn, () => drawn.forEach((element) => element.remove())) : null;
}

export function bringIntoView(shown, block = "center") {
  shown.element.scrollIntoView({ block, inline: "nearest" });
  const { top } = shown.rects()[0]; // The element may be taller than the screen.
  if (top < 0 || top > innerHeight * 0.9) scrollBy(0, top - innerHeight / 3);
}

// Puts a panel under a mark. The style sheet may hold it beside the work, where it is then level
// with the mark, or to the bottom of a phone's screen.
export function placeUnder(panel, rects) {
  panel.hidden = false;
  const last = rects.at(-1);
  const { offsetWidth: width, offsetHeight: height } = panel;
  const above = rects[0].top - height - 8;
  const fits = last.bottom + height + 16 < innerHeight;
  const top = fits ? last.bottom + 8 : above > 0 ? above : innerHeight - height - 16;
  const level = Math.max(8, Math.min(rects[0].top - 16, innerHeight - height - 16));
  const frame = panel.parentElement.getBoundingClientRect();
  panel.style.setProperty("--pg-level", `${level - frame.top}px`);
  panel.style.setProperty("--pg-top", `${top - frame.top}px`);
  panel.style.setProperty("--pg-left", `${Math.max(0, Math.min(last.left - frame.left, frame.width - width))}px`);
}
