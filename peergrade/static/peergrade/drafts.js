// Saves a review as it is typed: to the server, and to this browser until the server has it.

const form = document.querySelector("form[data-draft]");
const PAUSE_MS = 1200;
const RETRY_MS = 10000;
const PATIENCE_MS = 20000;
const TOKEN = "csrfmiddlewaretoken";

if (form) {
  const status = form.querySelector("[data-draft-status]");
  const warning = form.querySelector("[data-draft-warning]");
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

  const ask = (url, options) =>
    fetch(url, { redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS), ...options });

  const post = async (body) => {
    body.set(TOKEN, form.elements[TOKEN].value);
    return (await ask(form.dataset.draft, { method: "POST", body })).status === 204;
  };

  // Signing in again, in another tab, makes this page's token stale.
  const renewToken = async () => {
    const answer = await ask(location.href);
    const token = (await answer.text()).match(`name="${TOKEN}" value="(\\w+)"`)?.[1];
    if (token) form.elements[TOKEN].value = token;
    return Boolean(token);
  };

  // One at a time, so that on a slow network older text cannot arrive after newer.
  let sending = Promise.resolve();
  const send = (fields) => {
    const body = new URLSearchParams(JSON.parse(fields));
    sending = sending
      .then(async () => (await post(body)) || ((await renewToken()) && post(body)))
      .catch(() => false);
    return sending;
  };

  const save = async () => {
    clearTimeout(timer);
    const fields = typed();
    const saved = await send(fields);
    warning.hidden = saved;
    if (!saved) {
      unsaved = true;
      clearTimeout(timer);
      timer = setTimeout(save, RETRY_MS);
    } else if (fields === typed()) {
      unsaved = false;
      status.textContent = form.dataset.saved;
      locally((store) => store.removeItem(key));
    }
    return saved;
  };

  // What a closed tab could not send goes into the form, and to the server as that tab's draft.
  const restore = () => {
    const stored = locally(Object.entries) ?? [];
    for (const [name, fields] of stored.filter(([each]) => each.startsWith(prefix))) {
      for (const [field, value] of JSON.parse(fields)) {
        if (field !== "tab" && form.elements[field]) form.elements[field].value = value;
      }
      form.querySelector("[data-draft-restored]").hidden = false;
      // That tab may be open after all, and have stored more by now.
      const forget = (store) => store.getItem(name) === fields && store.removeItem(name);
      send(fields).then((saved) => saved && locally(forget));
    }
  };

  form.addEventListener("input", () => {
    unsaved = true;
    status.textContent = "";
    locally((store) => store.setItem(key, typed()));
    clearTimeout(timer);
    timer = setTimeout(save, PAUSE_MS);
  });

  // Leave the page only once the server is known to be there, and to know who we are.
  let cleared = false;
  form.addEventListener("submit", async (event) => {
    if (cleared) return;
    event.preventDefault();
    cleared = await save();
    if (cleared) form.requestSubmit(event.submitter);
    cleared = false;
  });

  for (const comingBack of ["online", "focus"]) addEventListener(comingBack, () => unsaved && save());
  addEventListener("beforeunload", (event) => {
    if (unsaved && locally((store) => store.getItem(key)) !== typed()) event.preventDefault();
  });
  restore();
}
