// Small conveniences. Every page works without them.

const POLL_MS = 1000;
const all = (selector) => document.querySelectorAll(`.pg ${selector}`);

for (const form of all("form")) {
  form.addEventListener("submit", (event) => {
    const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
    if (question && !confirm(question)) event.preventDefault();
  });
}

for (const select of all("[data-guess-zone]")) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...select.options].some((option) => option.value === zone)) select.value = zone;
}

// Refuse too much before it is uploaded. The server checks again.
for (const input of all("[data-most-bytes]")) {
  const error = Object.assign(document.createElement("div"), { className: "pg-error", role: "alert" });
  input.after(error);
  input.addEventListener("change", () => {
    const { mostFiles = 1, mostBytes, limit } = input.dataset;
    const large = [...input.files].filter((file) => file.size > mostBytes).map((file) => file.name);
    if (large.length) error.textContent = `${large.join(", ")}: ${limit}`;
    else error.textContent = input.files.length > mostFiles ? limit : "";
    input.setCustomValidity(error.textContent);
  });
}

for (const box of all("[data-status]")) {
  const poll = async () => {
    const status = await fetch(box.dataset.status).then((answer) => answer.json()).catch(() => null);
    if (status?.percent) box.querySelector("progress").value = status.percent;
    if (status?.running === false) location.reload();
    else setTimeout(poll, POLL_MS);
  };
  setTimeout(poll, POLL_MS);
}
