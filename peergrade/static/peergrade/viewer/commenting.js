// A reviewer's comments in place. They live in a field of the review's form, and each keystroke
// updates it, so they are saved and restored with the rest of the draft.

import { contentAt } from "./anchors.js";
import { watchKeys } from "./keys.js";
import { bringIntoView, mark, placeUnder } from "./marks.js";
import { watchPointer } from "./pointing.js";

const viewer = document.querySelector(".pg-viewer");
const panel = document.querySelector("[data-my-comments]");
const field = panel.closest("form").elements.annotations;
const [editor, offerButton, speaker] = ["editor", "offer", "speaker"].map((name) => viewer.querySelector(`[data-${name}]`));
const [text, criterion] = [editor.querySelector("textarea"), editor.querySelector("select")];
const { stamp, most } = panel.dataset;
const words = { ...panel.dataset, ...JSON.parse(panel.dataset.places) };
const isOpen = "open" in panel.dataset;

const comments = JSON.parse(field.value || "[]");
let picked; // A place and its mark.
let editing;
let cameFrom;

function describe({ anchor, stamp: madeOn = stamp }) {
  const { first, last, cell, page, picture } = anchor;
  const lines = first && (last > first ? words.lines.replace("%s", `${first}–${last}`) : words.line.replace("%s", first));
  const others = Object.entries({ cell, page, picture }).map(([name, value]) => value && words[name].replace("%s", value));
  if (madeOn !== stamp) return words.earlier;
  const file = viewer.querySelector(`[data-file="${anchor.file}"]`);
  const name = file?.querySelector(`[data-show-part="${anchor.part}"]`)?.textContent.trim() ?? file?.dataset.name ?? words.typed;
  return [name, lines, ...others].filter(Boolean).join(", ");
}

function item(comment, index) {
  const row = panel.querySelector("template").content.firstElementChild.cloneNode(true);
  const title = [...criterion.options].find((each) => each.value && each.value === String(comment.criterion));
  const filled = { number: index + 1, place: describe(comment), quote: comment.quote, badge: title?.text, typed: comment.text };
  for (const [name, content] of Object.entries(filled)) {
    const element = row.querySelector(`.pg-${name}`);
    content ? (element.textContent = content) : element.remove();
  }
  if (comment.stamp === stamp) Object.assign(row.dataset, { anchor: JSON.stringify(comment.anchor), quote: comment.quote });
  row.addEventListener("pg:open", (event) => {
    if (!isOpen) return;
    event.preventDefault();
    edit(comment);
  });
  return row;
}

function list() {
  panel.hidden = !comments.length;
  panel.querySelector("ol").replaceChildren(...comments.map(item));
  document.dispatchEvent(new Event("pg:changed"));
}

function store() {
  const value = JSON.stringify(comments.filter((comment) => comment.text.trim()));
  if (value === (field.value || "[]")) return;
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

function show(place) {
  picked?.shown?.remove();
  picked = place && { place, shown: mark(place, "pg-picked") };
  offerButton.hidden = true;
  return picked?.shown;
}

function offer(place) {
  if (editing) return;
  if (show(place)) placeUnder(offerButton, picked.shown.rects());
}

function announce(place, first = "") {
  if (show(place)) bringIntoView(picked.shown, "nearest");
  const box = place?.anchor.box?.map((share) => `${Math.round(100 * share)}%`).join(" ");
  speaker.textContent = place ? [first, place.quote, box, describe(place)].filter(Boolean).join(". ") : "";
}

function add(place) {
  finish();
  if (comments.length >= most) return alert(words.full);
  comments.push({ stamp, ...place, criterion: null, text: "" });
  edit(comments.at(-1));
}

function edit(comment) {
  if (comment !== editing) finish();
  editing = comment;
  cameFrom = document.activeElement;
  getSelection().removeAllRanges();
  [text.value, criterion.value] = [comment.text, comment.criterion ?? ""];
  text.dispatchEvent(new Event("change"));
  editor.querySelector(".pg-place").textContent = describe(comment);
  const shown = show(comment.stamp === stamp ? comment : null);
  placeUnder(editor, shown?.rects() ?? [new DOMRect(0, innerHeight / 4)]);
  text.focus({ preventScroll: true });
  // On a phone the editor covers the lower half of the screen.
  if (shown && getComputedStyle(editor).position === "fixed") scrollBy(0, shown.rects()[0].top - innerHeight / 6);
}

function finish({ remove = false } = {}) {
  if (!editing) return;
  const [comment, hadFocus] = [editing, editor.contains(document.activeElement)];
  if (remove || !comment.text.trim()) comments.splice(comments.indexOf(comment), 1);
  [editing, editor.hidden] = [null, true];
  show(null);
  forgetLine();
  store();
  list();
  const wasInList = panel.contains(cameFrom) || comment.stamp !== stamp;
  if (hadFocus) (wasInList && comments.length ? panel : contentAt(comment.anchor))?.focus({ preventScroll: true });
}

editor.addEventListener("input", () => {
  Object.assign(editing, { text: text.value, criterion: Number(criterion.value) || null });
  store();
});
editor.addEventListener("keydown", (event) => {
  if (event.key === "Escape" || (event.key === "Enter" && (event.ctrlKey || event.metaKey))) finish();
});
editor.querySelector("[data-done]").addEventListener("click", () => finish());
editor.querySelector("[data-remove]").addEventListener("click", () => {
  if (!text.value.trim() || confirm(words.confirm)) finish({ remove: true });
});
offerButton.addEventListener("pointerdown", (event) => event.preventDefault()); // Keeps the selection.
offerButton.addEventListener("click", () => add(picked.place));

let forgetLine;
if (isOpen) {
  viewer.classList.add("pg-commenting");
  // Turning to anything else ends the comment, which is saved already.
  document.addEventListener("pointerdown", ({ target }) => {
    if (target.closest(".pg-content")) finish();
    else if (!editing && target !== offerButton) show(null);
  });
  panel.closest("form").addEventListener("focusin", ({ target }) => !panel.contains(target) && finish());
  forgetLine = watchPointer(viewer, { offer, show, comment: add });
  watchKeys(viewer, { announce, comment: add });
}
list();
