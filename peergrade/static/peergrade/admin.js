// Names the admin's widgets for screen readers. Some are built late, by Django's own scripts.

const UNNAMED = ".datetime input, .select2-selection, .select2-selection__rendered";

const nameWidgets = () => {
  for (const widget of document.querySelectorAll(`.form-row :is(${UNNAMED}):not([aria-label])`)) {
    const label = widget.closest(".form-row").querySelector("label, legend").textContent;
    // A date or a time has its own word in front of it.
    widget.ariaLabel = `${label} ${widget.previousSibling?.textContent ?? ""}`.trim();
  }
  for (const icon of document.querySelectorAll(".help-tooltip[aria-label]")) icon.role = "img";
};

nameWidgets();
new MutationObserver(nameWidgets).observe(document.body, { childList: true, subtree: true });
