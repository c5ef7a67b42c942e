"""Someone at a browser. They find things by role and label, as a screen reader does."""

from playwright.sync_api import expect

from tests.browser import audit

# Only a failing test waits this long.
PATIENCE_MS = 45_000
MOST_TABS = 150
# 0 once the focus is in the target. Otherwise one press, and one more for each sure stop between.
_PRESSES_LEFT = """(target) => {
  if (target.matches(":focus-within")) return 0;
  const from = document.activeElement;
  if (from === document.body) return 1;
  const inOrder = (a, b) => a.compareDocumentPosition(b) === Node.DOCUMENT_POSITION_FOLLOWING;
  const controls = "a[href], button, select, summary, textarea, input:not([type=radio])";
  return 1 + [...document.querySelectorAll(controls)].filter((stop) =>
    inOrder(from, stop) && inOrder(stop, target) && stop.tabIndex >= 0 && !stop.disabled &&
    stop.checkVisibility({ visibilityProperty: true })).length;
}"""


class Visitor:
    """With a mouse, at a wide screen."""

    size = audit.WIDE

    def __init__(self, context):
        self.context, self.errors, self._excused = context, [], []
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda message: message.type == "error" and self._note(message.text))
        context.on("weberror", lambda thrown: self._note(str(thrown.error)))
        context.on("dialog", lambda dialog: dialog.accept())
        self.new_tab()

    def _note(self, error):
        if not any(excuse in error for excuse in self._excused):
            self.errors.append(error)

    def excuse(self, *errors):
        """Chromium logs every refused or failed request, also those that a test brings about."""
        self._excused += errors

    def new_tab(self):
        self.page = self.context.new_page()
        self.page.set_viewport_size(self.size)
        return self.page

    def open(self, url):
        self.page.goto(url)
        return self

    def see(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def audit(self, within="html"):
        """An open dialog covers other controls, so name it to have it checked by itself."""
        faults = audit.faults(self.page, within)
        assert not faults, "\n".join([self.page.url, *faults])

    def find(self, role, name):
        return self.page.get_by_role(role, name=name, exact=True).first

    def field(self, label):
        return self.page.get_by_label(label).filter(visible=True).first

    def follow(self, name):
        with self.page.expect_navigation():
            self.activate(self.find("link", name))

    def press(self, name):
        with self.page.expect_navigation():
            self.activate(self.find("button", name))

    def unfold(self, name):
        self.activate(self.page.locator("summary", has_text=name))

    def activate(self, control):
        control.click()

    def write(self, label, text):
        self.field(label).fill(text)

    def tick(self, label):
        self.field(label).check()

    def select(self, label, option):
        self.field(label).select_option(label=option)

    def rate(self, group, option):
        self._radios(group).get_by_role("radio", name=option, exact=True).check()

    def _radios(self, group):
        return self.page.get_by_role("group", name=group, exact=True)

    def attach(self, label, files):
        """`files` gives the bytes for each name."""
        chosen = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
        self.field(label).set_input_files(chosen)


class Typist(Visitor):
    """With only Tab, the arrows, Space, Enter and typing, at a phone-sized screen."""

    size = audit.PHONE

    def _reach(self, control, key="Tab"):
        handle, presses = control.element_handle(), 0
        while left := handle.evaluate(_PRESSES_LEFT):
            assert presses < MOST_TABS, f"{key} does not reach {control}"
            # The key is held down and repeats, which takes half the events of single presses.
            for _ in range(left):
                self.page.keyboard.down(key)
            self.page.keyboard.up(key)
            presses += left

    def activate(self, control):
        self._reach(control)
        expect(control).to_be_in_viewport()
        self.page.keyboard.press("Enter")

    def write(self, label, text):
        self._reach(self.field(label))
        self.page.keyboard.type(text)

    def tick(self, label):
        self._reach(self.field(label))
        self.page.keyboard.press("Space")

    def select(self, label, option):
        self._reach(field := self.field(label))
        for _ in range(field.locator("option").all_inner_texts().index(option)):
            self.page.keyboard.press("ArrowDown")

    def rate(self, group, option):
        self._reach(radios := self._radios(group))
        self._reach(radios.get_by_role("radio", name=option, exact=True), "ArrowDown")
        self.page.keyboard.press("Space")
