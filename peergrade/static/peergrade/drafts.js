// Saves a review as it is typed: to the server, and to this browser until the server has it.

const form = document.querySelector("form[data-draft]");
const PAUSE_MS = 1200;
const RETRY_MS = 10000;
const TOKEN = "csrfmiddlewaretoken";

if (form) {
  const status = form.querySelector("[data-draft-status]");
  const prefix = `peergrade:${form.dataset.draft}:`;
  const key = prefix + form.elements.tab.value;
  let timer;
  let unsaved = false;

  const typed = () => JSON.stringify([...new FormData(form)].filter(([name]) => name !== TOKEN));

  // A browser may refuse storage. The draft then depends on the server alone.
  const locally = (step) => {
    try {
      return step(localStorage);
    } catch {
      return undefined;
    }
  };

  const post = async (body) => {
    body.set(TOKEN, form.elements[TOKEN].value);
    const answer = await fetch(form.dataset.draft, { method: "POST", body, redirect: "manual" });
    return answer.status === 204;
  };

  // Signing in again, in another tab, makes this page's token stale.
  const renewToken = async () => {
    const answer = await fetch(location.href, { redirect: "manual" });
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const token = page.querySelector(`[name=${TOKEN}]`);
    if (token) form.elements[TOKEN].value = token.value;
    return Boolean(token);
  };

  const send = async (fields) => {
    const body = new URLSearchParams(JSON.parse(fields));
    try {
      return (await post(body)) || ((await renewToken()) && (await post(body)));
    } catch {
      return false;
    }
  };

  const save = async () => {
    clearTimeout(timer);
    const fields = typed();
    const saved = await send(fields);
    status.textContent = saved ? form.dataset.saved : form.dataset.unsaved;
    status.className = saved ? "pg-muted" : "pg-note pg-bad";
    if (!saved) {
      timer = setTimeout(save, RETRY_MS);
    } else if (fields === typed()) {
      unsaved = false;
      locally((store) => store.removeItem(key));
    }
    return saved;
  };

  // What a closed tab could not send goes to the server as that tab's draft, and into the form.
  const restore = async () => {
    const left = locally((store) => Object.entries(store).filter(([name]) => name.startsWith(prefix)));
    for (const [name, fields] of left ?? []) {
      for (const [field, value] of JSON.parse(fields)) {
        if (field !== "tab" && form.elements[field]) form.elements[field].value = value;
      }
      status.textContent = form.dataset.restored;
      if (await send(fields)) locally((store) => store.removeItem(name));
    }
  };

  form.addEventListener("input", () => {
    unsaved = true;
    locally((store) => store.setItem(key, typed()));
    clearTimeout(timer);
    timer = setTimeout(save, PAUSE_MS);
  });

  // Leave the page only once the server is known to be there, and to know who we are.
  let cleared = false;
  form.addEventListener("submit", async (event) => {
    if (cleared) {
      cleared = false;
      return;
    }
    event.preventDefault();
    cleared = await save();
    if (cleared) form.requestSubmit(event.submitter);
  });

  addEventListener("online", () => unsaved && save());
  restore();
}
