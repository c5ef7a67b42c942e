// Each step here also has a button, for when scripts or pop-ups are blocked.

const onward = document.querySelector("[data-own-window]");
if (onward && window.top === window) {
  location.replace(onward.href);
} else if (onward) {
  const opened = window.open(onward.href, "_blank");
  if (opened) {
    opened.opener = null;
    document.querySelector("[data-opened]").hidden = false;
  }
}

document.querySelector("form[data-send]")?.submit();

const close = document.querySelector("[data-close]");
if (close) {
  close.hidden = false;
  close.addEventListener("click", () =>
    (window.opener ?? window.parent).postMessage({ subject: "org.imsglobal.lti.close" }, "*"),
  );
}
