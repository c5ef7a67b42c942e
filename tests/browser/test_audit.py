import pytest

from tests.browser import audit

pytestmark = pytest.mark.browser

SPOIL = """() => {
  document.querySelector("label").remove();
  document.querySelector("h1").style.color = "black";
  document.querySelector("main").style.width = "400px";
  document.body.append(Object.assign(document.createElement("script"), { text: "ran = 1" }));
}"""


def test_a_spoilt_page_fails_the_audit_and_the_sites_csp_stays_in_force(visit):
    visitor = visit().open("/")
    visitor.page.evaluate(SPOIL)

    unlabelled, black_on_dark, too_wide = audit.faults(visitor.page)

    assert unlabelled.startswith("At 1280 px, label:")
    assert black_on_dark.startswith("At 360 px, color-contrast: <h1")
    assert too_wide == "At 360 px, scrolls sideways to 400 px"
    assert "Content Security Policy" in visitor.errors.pop()
