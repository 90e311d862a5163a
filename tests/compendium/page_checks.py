"""What a reader would notice is wrong with a page that is open in a browser."""

import re

from playwright.sync_api import TimeoutError as NeverHappened

_PROSE = """() => {
    const body = document.body.cloneNode(true);
    body.querySelectorAll("script, style, pre, code, .sig, mjx-container, .js-plotly-plot, "
        + ".scroll.mathjax_ignore, p.mathjax_ignore").forEach(node => node.remove());
    return body.textContent;
}"""
_RAW = re.compile(r".{0,40}(?:\\[a-zA-Z(\[]|\$|\{glue|:::|\*\*|:(?:math|func|class):).{0,40}")
# MathJax sets a command that it does not know in red, with no error.
_BAD_MATHS = 'mjx-merror, [data-mjx-error], mjx-mtext[style*="red"], [data-mml-node="mtext"][fill="red"]'
_CURVES = "plot => [...plot.querySelectorAll('path.js-line')].map(path => path.getAttribute('d')).join()"


def faults_in(page):
    found = [f"raw markup: {text}" for text in _RAW.findall(page.evaluate(_PROSE))]
    found += [f"bad maths: {node.text_content()}" for node in page.locator(_BAD_MATHS).all()]
    broken = "[...document.images].filter(i => !i.naturalWidth || !i.alt).map(i => i.src.slice(0, 80))"
    found += [f"broken or undescribed image: {source}" for source in page.evaluate(broken)]
    page.evaluate(
        "document.querySelectorAll('article details, .standalone details').forEach(d => d.open = true)"
    )
    overflow = page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    if overflow > 0:
        found.append(f"the page is {overflow} pixels too wide")
    return found


def sliders_move(page):
    """For each slider: whether dragging it from end to end redraws its curves."""
    return [_redraws(page, plot) for plot in page.locator(".js-plotly-plot").all()]


def _redraws(page, plot):
    rail = plot.locator(".slider-rail-touch-rect")

    def click(fraction):
        rail.evaluate("node => node.scrollIntoView({block: 'center', behavior: 'instant'})")
        box = rail.bounding_box()
        page.mouse.click(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2)

    click(0.02)
    page.wait_for_timeout(700)
    left = plot.evaluate(_CURVES)
    click(0.98)
    try:
        changed = f"([plot, left]) => ({_CURVES})(plot) !== left"
        page.wait_for_function(changed, arg=[plot.element_handle(), left])
    except NeverHappened:
        return False
    return True
