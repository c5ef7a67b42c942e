// Shows what Markdown and maths will look like, under each box that takes them, while it is typed.

const PAUSE_MS = 400;
const settings = document.querySelector("[data-preview-url]").dataset;

function offerPreview(box) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const button = make("button", { type: "button", className: "pg-link", textContent: settings.label, ariaExpanded: "false" });
  const preview = make("div", { className: "pg-preview pg-prose", hidden: true });
  const row = make("div", { className: "pg-previewing" });
  row.append(button, preview);
  box.after(row);
  let timer;

  const update = async () => {
    if (preview.hidden) return;
    const text = box.value;
    const token = document.querySelector("[name=csrfmiddlewaretoken]:is(.pg-page *)").value;
    const body = new URLSearchParams({ csrfmiddlewaretoken: token, text });
    const answer = await fetch(settings.previewUrl, { method: "POST", body, redirect: "manual" }).catch(() => null);
    const html = answer?.ok ? await answer.text() : null;
    if (text !== box.value) return; // A later answer is on its way.
    if (html === null) preview.textContent = settings.failure;
    else preview.innerHTML = html;
  };

  button.addEventListener("click", () => {
    preview.hidden = !preview.hidden;
    button.ariaExpanded = !preview.hidden;
    update();
  });
  box.addEventListener("change", update);
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, PAUSE_MS);
  });
}

document.querySelectorAll(".pg textarea[data-markdown]").forEach(offerPreview);
