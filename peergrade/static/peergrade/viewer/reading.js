// Starts the viewer, and shows each comment that the page lists in its place in the work.

import { contentAt } from "./anchors.js";
import { showPart, start } from "./files.js";
import { bringIntoView, mark, placeUnder } from "./marks.js";
import { selectOnPages } from "./page_text.js";

const PIN_PIXELS = 26;

const viewer = document.querySelector(".pg-viewer");
const bubble = viewer.querySelector("[data-bubble]");
const marks = new Map(); // For each listed comment, its mark and its pin.
const placeOf = (comment) => ({ anchor: JSON.parse(comment.dataset.anchor), quote: comment.dataset.quote });
let opened;

function draw() {
  for (const { shown, pin } of marks.values()) shown.remove(), pin.remove();
  marks.clear();
  for (const comment of document.querySelectorAll("[data-anchor]")) {
    const place = placeOf(comment);
    const shown = mark(place, "pg-marked");
    if (!shown) continue;
    const number = comment.querySelector(".pg-number").textContent;
    const pin = Object.assign(document.createElement("button"), { type: "button", className: "pg-pin" });
    Object.assign(pin, { textContent: number, ariaLabel: `${viewer.dataset.pinLabel} ${number}` });
    pin.addEventListener("click", () => open(comment, pin));
    contentAt(place.anchor).parentElement.append(pin);
    marks.set(comment, { shown, pin });
  }
  placePins();
}

function placePins() {
  const pins = [...marks.values()].map(({ shown, pin }) => {
    const pane = (shown.element.closest(".pg-spreadsheet") ?? pin.parentElement).getBoundingClientRect();
    return { pin, top: Math.max(pane.top, Math.min(shown.rects()[0]?.top ?? 0, pane.bottom - PIN_PIXELS)) };
  });
  let free = -Infinity;
  for (const { pin, top } of pins.sort((a, b) => a.top - b.top)) {
    free = Math.max(top, free + PIN_PIXELS);
    pin.style.top = `${free - pin.parentElement.getBoundingClientRect().top}px`;
  }
}

// A reviewer's own comment opens in the editor, which cancels this event.
function open(comment, from) {
  close();
  if (!comment.dispatchEvent(new Event("pg:open", { bubbles: true, cancelable: true }))) return;
  const shown = mark(placeOf(comment), "pg-picked");
  if (!shown) return;
  opened = { shown, from };
  bubble.firstElementChild.replaceChildren(comment.querySelector(".pg-said").cloneNode(true));
  placeUnder(bubble, shown.rects());
  bubble.focus({ preventScroll: true });
}

function close() {
  opened?.shown.remove();
  if (bubble.contains(document.activeElement)) opened?.from?.focus({ preventScroll: true });
  opened = null;
  bubble.hidden = true;
}

async function goTo(comment) {
  if (comment.dataset.anchor) {
    const { file, part } = placeOf(comment).anchor;
    if (!marks.has(comment)) await showPart(viewer.querySelector(`[data-file="${file}"]`), part);
    if (marks.has(comment)) bringIntoView(marks.get(comment).shown);
  }
  open(comment, marks.get(comment)?.pin);
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-show-comment]")) goTo(target.closest("li"));
});

viewer.addEventListener("click", (event) => {
  if (event.target.closest("[data-bubble] button")) return close();
  if (!event.target.closest(".pg-content") || event.target.closest("a") || event.defaultPrevented) return;
  close();
  const { clientX: x, clientY: y } = event;
  const isHit = (rect) => rect.left <= x && x <= rect.right && rect.top <= y && y <= rect.bottom;
  const [comment, { pin } = {}] = [...marks].find(([, { shown }]) => shown.rects().some(isHit)) ?? [];
  if (comment && getSelection().isCollapsed) open(comment, pin);
});
bubble.addEventListener("keydown", (event) => event.key === "Escape" && close());

document.addEventListener("pg:changed", draw);
viewer.addEventListener("scroll", placePins, { capture: true, passive: true });
new ResizeObserver(placePins).observe(viewer);
viewer.classList.add("pg-live");
start(viewer);
selectOnPages(viewer);
draw();
const linked = [...document.querySelectorAll("[data-address]")].find((each) => `#${each.dataset.address}` === location.hash);
if (linked) addEventListener("load", () => goTo(linked));

// Going to the rubric and back returns to where one was reading.
const left = {};
for (const link of document.querySelectorAll(".pg-jumps a")) {
  link.addEventListener("click", (event) => {
    const [work, aside] = document.querySelectorAll(".pg-jumps a");
    const isInAside = document.querySelector(".pg-aside").getBoundingClientRect().top < innerHeight / 2;
    const here = isInAside ? aside : work;
    left[here.hash] = scrollY;
    if (link === here || !(link.hash in left) || !event.detail) return; // The keyboard needs the focus to move.
    event.preventDefault();
    scrollTo(0, left[link.hash]);
  });
}
