// Loads renderings as they become ready, switches between a zip's files, and zooms.

const FIRST_POLL_MS = 700;
const LAST_POLL_MS = 15000;
const ZOOMS = [0.5, 0.75, 1, 1.5, 2, 3, 4];

const changed = (element) => element.dispatchEvent(new Event("pg:changed", { bubbles: true }));

async function fetchFile(file, part, query = "") {
  const answer = await fetch(`${file.dataset.parts}${part}/${query}`, { redirect: "manual" }).catch(() => null);
  const template = document.createElement("template");
  template.innerHTML = answer?.ok ? await answer.text() : "";
  return template.content.querySelector("[data-file]");
}

// A picture needs a frame of its own size for areas to be drawn in.
function framePictures(root) {
  for (const picture of root.querySelectorAll("img[data-picture]")) {
    const frame = Object.assign(document.createElement("span"), { className: "pg-frame" });
    picture.replaceWith(frame);
    frame.append(picture);
  }
}

async function waitFor(file, pause = FIRST_POLL_MS) {
  await new Promise((resolve) => setTimeout(resolve, pause));
  const ready = await fetchFile(file, 0, "?first");
  if (!ready || "waiting" in ready.dataset) return waitFor(file, Math.min(pause * 1.4, LAST_POLL_MS));
  file.replaceWith(ready);
  framePictures(ready);
  changed(ready);
}

export async function showPart(file, number) {
  const find = (root) => root?.querySelector(`[data-part="${number}"]`);
  const failure = file?.querySelector("[data-failure]");
  if (!failure) return; // It is no zip, and has only one part.
  file.dataset.wanted = number;
  const loaded = find(file) ? null : find(await fetchFile(file, number));
  if (loaded && !find(file)) framePictures(file.querySelector(".pg-parts").appendChild(loaded));
  if (file.dataset.wanted !== String(number)) return; // Another was chosen meanwhile.
  failure.hidden = Boolean(find(file));
  for (const part of file.querySelectorAll("[data-part]")) part.hidden = part !== find(file);
  for (const link of file.querySelectorAll("[data-show-part]")) {
    link.ariaCurrent = link.dataset.showPart === String(number) ? "true" : null;
  }
  changed(file);
}

function zoom(part, step) {
  const content = part.querySelector(".pg-content");
  const was = Number(content.style.getPropertyValue("--pg-zoom") || 1);
  const now = step ? (ZOOMS[ZOOMS.indexOf(was) + step] ?? was) : 1;
  // What is in the middle of the screen stays there.
  const before = content.getBoundingClientRect();
  const down = Math.max(0, Math.min(1, (innerHeight / 2 - before.top) / before.height));
  const across = (content.scrollLeft + content.clientWidth / 2) / content.scrollWidth;
  content.style.setProperty("--pg-zoom", now);
  const after = content.getBoundingClientRect();
  if (before.top < 0) scrollBy(0, after.top + down * after.height - (before.top + down * before.height));
  content.scrollLeft = across * content.scrollWidth - content.clientWidth / 2;
  part.querySelector('[data-zoom="0"] span').textContent = `${100 * now}%`;
}

export function start(viewer) {
  framePictures(viewer);
  for (const file of viewer.querySelectorAll("[data-waiting]")) waitFor(file);
  viewer.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-zoom]");
    if (button) zoom(button.closest("[data-part]"), Number(button.dataset.zoom));
  });
  viewer.addEventListener("click", (event) => {
    const link = event.target.closest("[data-show-part]");
    if (!link) return;
    event.preventDefault();
    showPart(link.closest("[data-file]"), link.dataset.showPart);
  });
}
