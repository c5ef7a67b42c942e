"""What every page must pass: axe at WCAG 2.2 AA in light and dark, and a phone's width."""

from axe_playwright_python.base import AXE_SCRIPT

WIDE = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 640}
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
# The only rules whose result can change with the colours, or with the width.
OF_COLOUR_OR_SIZE = [
    "color-contrast",
    "link-in-text-block",
    "scrollable-region-focusable",
    "target-size",
]

# Preloading would fetch style sheets, for no rule run here.
_FAULTS = """async ([runOnly, within]) => {
  // Colours are judged when they have finished changing.
  for (const animation of document.getAnimations()) animation.finish();
  const options = { runOnly, resultTypes: ["violations"], iframes: false, preload: false };
  const { violations } = await axe.run(within, options);
  const found = violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) found.push(`scrolls sideways to ${scrollWidth} px`);
  return found.map((fault) => `At ${innerWidth} px, ${fault}`);
}"""


def faults(page, within="html"):
    """Every rule in light at the page's own size, then some again in dark at the other size."""
    # This goes in through the debugging protocol, so the page's own CSP stays in force.
    page.evaluate(f"{AXE_SCRIPT}\n;null")
    size = page.viewport_size
    found = page.evaluate(_FAULTS, [WCAG_22_AA, within])
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size(PHONE if size == WIDE else WIDE)
    found += page.evaluate(_FAULTS, [OF_COLOUR_OR_SIZE, within])
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(size)
    return found
