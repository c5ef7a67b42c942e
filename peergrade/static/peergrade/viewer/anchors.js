// An anchor says where a comment belongs. peergrade/formats/rendering/anchors.py lists its fields.

const QUOTE_CHARACTERS = 300;
const WHOLE = [0, 0, 1, 1];

export const elementOf = (node) => (node instanceof Element ? node : node?.parentElement);
export const contentOf = (node) => elementOf(node)?.closest(".pg-content");
const numberOf = (node, name) => Number(elementOf(node).closest(`[data-${name}]`)?.dataset[name]) || undefined;
const placeOf = (node) => ({ file: numberOf(node, "file") ?? 0, part: numberOf(node, "part") ?? 0 });

export const contentAt = ({ file, part }) =>
  document.querySelector(`[data-file="${file}"] [data-part="${part}"] .pg-content`);

// Text is counted from the start of its part, in the units of JavaScript's strings.
export function offsetOf(content, node, offset) {
  const before = new Range();
  before.setStart(content, 0);
  before.setEnd(node, offset);
  return before.toString().length;
}

export function rangeAt(content, start, end) {
  const walker = document.createTreeWalker(content, NodeFilter.SHOW_TEXT);
  const range = new Range();
  for (let at = 0, node; (node = walker.nextNode()); at += node.length) {
    if (at <= start && start < at + node.length) range.setStart(node, start - at);
    if (end <= at + node.length) {
      range.setEnd(node, end - at);
      return range;
    }
  }
  return null;
}

// Each of these returns an anchor and the words that it covers.

export function ofText(content, start, end) {
  const words = content.textContent.slice(start, end);
  start += words.length - words.trimStart().length;
  end -= words.length - words.trimEnd().length;
  if (start >= end) return null;
  const { startContainer: first, endContainer: last } = rangeAt(content, start, end);
  const anchor = { ...placeOf(content), kind: "text", start, end, page: numberOf(first, "page") };
  Object.assign(anchor, { first: numberOf(first, "line"), last: numberOf(last, "line") }, cellOf(first));
  return { anchor, quote: words.trim().slice(0, QUOTE_CHARACTERS) };
}

export function ofSelection() {
  const selection = getSelection();
  if (selection.isCollapsed) return null;
  const range = selection.getRangeAt(0);
  const content = contentOf(range.startContainer);
  if (!content) return null;
  const start = offsetOf(content, range.startContainer, range.startOffset);
  return ofText(content, start, offsetOf(content, range.endContainer, range.endOffset));
}

export function ofLines(one, other) {
  const [first, last] = [one, other].map((line) => Number(line.dataset.line)).sort((a, b) => a - b);
  const anchor = { ...placeOf(one), kind: "lines", first, last };
  const text = elementsAt(contentOf(one), anchor).map((line) => line.textContent);
  return { anchor, quote: text.join("").trim().slice(0, QUOTE_CHARACTERS) };
}

export function ofCell(cell) {
  const quote = cell.textContent.trim().split("\n")[0].slice(0, QUOTE_CHARACTERS);
  const start = offsetOf(contentOf(cell), cell, 0);
  return { anchor: { ...placeOf(cell), kind: "cell", ...cellOf(cell), start }, quote };
}

export function ofArea(frame, box = WHOLE) {
  const picture = numberOf(frame.querySelector(":scope > img") ?? frame, "picture");
  const where = picture ? { picture, start: offsetOf(contentOf(frame), frame, 0) } : { page: numberOf(frame, "page") };
  box = box.map((share) => Number(share.toFixed(4)));
  return { anchor: { ...placeOf(frame), kind: "area", ...where, box }, quote: "" };
}

function cellOf(node) {
  return { cell: elementOf(node).closest("[data-cell]")?.dataset.cell, sheet: numberOf(node, "sheet") };
}

// And back: what an anchor points to.

export function textAt(content, { start, end }, quote) {
  // Typed text is rendered anew for each page, so an upgrade may shift it.
  const text = content.textContent;
  const found = text.startsWith(quote, start) ? start : text.indexOf(quote);
  const shift = found < 0 ? 0 : found - start;
  return rangeAt(content, start + shift, end + shift);
}

export function elementsAt(content, { kind, first, last, cell, sheet, page, picture }) {
  if (kind === "lines") return [...content.querySelectorAll("[data-line]")].slice(first - 1, last);
  const selector = {
    cell: `${sheet ? `[data-sheet="${sheet}"]` : ""} [data-cell="${cell}"]`,
    area: picture ? `.pg-frame:has(> [data-picture="${picture}"])` : `[data-page="${page}"]`,
  }[kind];
  return [...content.querySelectorAll(selector)];
}
