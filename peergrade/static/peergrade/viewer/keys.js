// Picking a place by keyboard, which browsers do not offer for text that cannot be edited.

import { offsetOf, ofArea, ofCell, ofLines, ofText } from "./anchors.js";

const STOPS = `[data-page], [data-cell], [data-line], .pg-frame, p, li, h3, h4, h5, h6, dt, dd, td,
  pre:not(.pg-lines), math[display], text`;
const AREAS = "[data-page], .pg-frame";
const STEP = 0.05;
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const WORDS = new Intl.Segmenter(undefined, { granularity: "word" });

const between = (low, value, high) => Math.max(low, Math.min(value, high));

// What is picked in one part: from one stop to another, some words, or an area.
class Cursor {
  constructor(content) {
    this.content = content;
    this.stops = [...content.querySelectorAll(STOPS)].filter(
      (each) => each.matches(`${AREAS}, [data-cell], [data-line]`) || each.textContent.trim(),
    );
    const inView = this.stops.findIndex((each) => each.getBoundingClientRect().top >= 0);
    this.from = this.to = Math.max(0, inView);
  }

  get stop() {
    return this.stops[this.to];
  }

  span(element) {
    const start = offsetOf(this.content, element, 0);
    return [start, start + element.textContent.length];
  }

  get place() {
    const [from, to] = [this.stops[this.from], this.stop];
    if (this.box) return ofArea(to, this.box);
    if (!this.words && to.matches("[data-line]")) return ofLines(from, to);
    if (!this.words && from === to && to.matches(AREAS)) return ofArea(to);
    if (!this.words && from === to && to.matches("[data-cell]")) return ofCell(to);
    const ends = this.words?.flat() ?? [...this.span(from), ...this.span(to)];
    return ofText(this.content, Math.min(...ends), Math.max(...ends));
  }

  move([across, down], extend) {
    if (this.box) this.moveArea(across, down, extend);
    else if (this.stop.matches("td[data-cell]")) this.step(across || this.toNextRow(down), false);
    else if (down) this.step(down, extend);
    else if (this.stop.matches(AREAS)) this.box = [0.25, 0.25, 0.5, 0.5];
    else this.moveWord(across, extend);
  }

  step(count, extend) {
    this.to = between(0, this.to + count, this.stops.length - 1);
    if (!extend) this.from = this.to;
    this.words = null;
  }

  toNextRow(down) {
    const row = this.stop.parentElement;
    const next = (down > 0 ? row.nextElementSibling : row.previousElementSibling)?.cells[this.stop.cellIndex];
    return next ? this.stops.indexOf(next) - this.to : down;
  }

  moveWord(across, extend) {
    const [start] = this.span(this.stop);
    const all = [...WORDS.segment(this.stop.textContent)]
      .filter((each) => each.isWordLike)
      .map(({ index, segment }) => [start + index, start + index + segment.length]);
    const at = this.words?.[1][0] ?? -across * Infinity;
    const word = across > 0 ? all.find(([each]) => each > at) : all.findLast(([each]) => each < at);
    if (word) return void (this.words = [extend && this.words ? this.words[0] : word, word]);
    if (!this.stops[this.to + across]) return;
    this.from = this.to += across;
    this.moveWord(across, extend);
  }

  moveArea(across, down, resize) {
    const [x, y, width, height] = this.box;
    this.box = resize
      ? [x, y, between(STEP, width + across * STEP, 1 - x), between(STEP, height + down * STEP, 1 - y)]
      : [between(0, x + across * STEP, 1 - width), between(0, y + down * STEP, 1 - height), width, height];
  }
}

export function watchKeys(viewer, { announce, comment }) {
  const help = viewer.querySelector("[data-keys-help]");
  let cursor;

  const leave = () => {
    const button = cursor.content.closest("[data-part]").querySelector("[data-keys]");
    cursor.content.role = "group";
    [cursor, help.hidden] = [null, true];
    announce(null);
    return button;
  };

  viewer.addEventListener("click", ({ target }) => {
    const content = target.closest("[data-keys]")?.closest("[data-part]").querySelector(".pg-content");
    if (cursor && (content || !target.closest("[data-editor]"))) leave();
    if (!content || !(cursor = new Cursor(content)).stop) return void (content && (cursor = null));
    content.role = "application"; // A screen reader then passes the arrow keys on.
    content.focus({ preventScroll: true });
    help.hidden = false;
    announce(cursor.place, help.textContent);
  });

  viewer.addEventListener("keydown", (event) => {
    if (event.target !== cursor?.content || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Tab") return void leave();
    if (event.key === "Escape" && !cursor.box) return leave().focus({ preventScroll: true });
    if (event.key === "Escape") cursor.box = null;
    else if (event.key in MOVES) cursor.move(MOVES[event.key], event.shiftKey);
    else if (event.key !== "Enter") return;
    event.preventDefault();
    if (event.key === "Enter" && cursor.place) comment(cursor.place);
    else announce(cursor.place);
  });
}
