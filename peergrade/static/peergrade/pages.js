// Small conveniences. Every page works without them.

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
  input.addEventListener("change", () => {
    const { mostFiles = 1, mostBytes, limit } = input.dataset;
    const files = [...input.files];
    const tooMuch = files.length > mostFiles || files.some((file) => file.size > mostBytes);
    input.setCustomValidity(tooMuch ? limit : "");
    input.reportValidity();
  });
}

for (const box of all("[data-status]")) {
  const timer = setInterval(async () => {
    const status = await fetch(box.dataset.status).then((answer) => answer.json()).catch(() => null);
    if (!status) return;
    box.querySelector("progress").value = status.percent;
    if (!status.running) {
      clearInterval(timer);
      location.reload();
    }
  }, 1000);
}
