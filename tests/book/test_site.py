"""The pages of the site, at the width of a phone."""

import re
from functools import cache
from urllib.parse import unquote, urldefrag

import pytest
import yaml

from tests.chapters.running import CHAPTERS, ROOT, read
from tests.chapters.test_structure import page as stated

TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(c["file"] for part in TOC["parts"] for c in part["chapters"])]
RAW = re.compile(r"\\[a-zA-Z]{2,}|\$|\\[(\[]|\{(prf|eq|ref|math)|```|:label:")
# The smallest labels have 11 points, and are drawn at twice 115 dots an inch.
LABEL_PIXELS = 11 / 72 * 230
PROSE = """() => {
    const copy = document.querySelector('article, main:has(.slide)').cloneNode(true);
    copy.querySelectorAll('pre, code, script, mjx-container').forEach(e => e.remove());
    return copy.textContent;
}"""
# MathJax sets a command that it does not know in red.
RED_MATHS = """() => [...document.querySelectorAll(
    'mjx-merror, mjx-math [style*="red"]'
)].map(e => e.closest('mjx-container').textContent)"""
STICKING_OUT = """() => [...document.querySelectorAll(
    'article :not(mjx-math *, mjx-assistive-mml, mjx-assistive-mml *, pre *)'
)].filter(e => {
    if (e.getBoundingClientRect().right <= innerWidth + 1) return false;
    for (let p = e.parentElement; p.tagName != 'ARTICLE'; p = p.parentElement)
        if (getComputedStyle(p).overflowX != 'visible') return false;
    return true;
}).map(e => e.outerHTML.slice(0, 120))"""
CUT_OFF_WITH_NO_SIGN = """() => [...document.querySelectorAll(
    'article :is(a, div, pre, mjx-container, p, span.math):not(.scrolls[tabindex="0"])'
)].filter(e => e.scrollWidth > e.clientWidth + 2
    && getComputedStyle(e).overflowX != 'visible'
).map(e => e.outerHTML.slice(0, 120))"""
PICTURES = """images => images.map(e => ({
    alt: e.alt,
    explained: !!(e.closest('figure')?.querySelector('figcaption')
        ?? e.closest('.solution')),
    file: e.src.startsWith('data:') ? '' : e.src,
    density: e.naturalWidth / e.width,
    shown: e.checkVisibility(),
}))"""


@cache
def anchors(file):
    return set(re.findall(r' id="(.*?)"', file.read_text("utf-8")))


def assert_typeset(page):
    assert page.locator("main .math:not(:has(mjx-container))").count() == 0
    assert page.evaluate(RED_MATHS) == []
    assert RAW.findall(page.evaluate(PROSE)) == []


def assert_slider_moves(slider):
    def shown():
        (picture,) = slider.locator("[data-value]:visible").all()
        drawing = picture.get_attribute("src") or picture.get_attribute("d")
        return drawing, slider.locator("output").inner_text()

    control, start = slider.locator("input"), shown()
    control.press("ArrowRight")
    after_key = shown()
    # To the left end, unless that is where it started.
    from_left = control.input_value() == "1"
    x = control.bounding_box()["width"] - 2 if from_left else 2
    control.click(position={"x": x, "y": 10})
    assert all(
        len(set(seen)) == 3 for seen in zip(start, after_key, shown(), strict=True)
    )


@pytest.mark.parametrize("name", PAGES)
def test_page(name, site, base, visit):
    page = visit(base, f"{name}.html")
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    assert_typeset(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(STICKING_OUT) == []
    page.wait_for_function(f"!({CUT_OFF_WITH_NO_SIGN})().length")
    assert page.locator("span.math mjx-container[tabindex]").count() == 0
    assert page.locator("a:text-is('?'), .live:not(:has(svg))").count() == 0
    assert page.locator(".output.stderr, .output.traceback, .problematic").count() == 0
    for slider in page.locator(".fbm-slider, .cover").all():
        assert_slider_moves(slider)

    size = (site / f"{name}.html").stat().st_size
    for picture in page.eval_on_selector_all("article img", PICTURES):
        assert len(picture["alt"]) > 20 and ".png" not in picture["alt"]
        assert picture["explained"]
        assert picture["density"] >= 1.95
        assert not picture["shown"] or LABEL_PIXELS / picture["density"] >= 11
        if picture["file"]:
            size += (site / picture["file"].removeprefix(base)).stat().st_size
    assert size < 3_000_000

    for link in set(
        page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")
    ):
        if link.startswith(base):
            file, anchor = urldefrag(unquote(link.removeprefix(base)))
            assert (site / file).is_file(), link
            assert not anchor or anchor in anchors(site / file), link
        else:
            assert link.startswith("https://"), link


def test_it_works_from_a_file(site, visit):
    page = visit(site.as_uri() + "/", "notebooks/00-tour.html")
    assert page.locator("mjx-container").count() > 10
    assert_typeset(page)
    assert_slider_moves(page.locator(".fbm-slider"))
    assert page.locator(".cell_output pre").first.inner_text()


def test_maths_that_mathjax_cannot_set_would_be_noticed(base, visit):
    page = visit(base, "book/index.html")
    add = "tex => document.body.append(MathJax.tex2chtml(tex))"
    for count, tex in enumerate((r"\unknown x", "x^1^2"), 1):
        page.evaluate(add, tex)
        assert len(page.evaluate(RED_MATHS)) == count


def test_the_root_leads_to_the_front_page(base, browser):
    with browser.new_page() as page:
        page.goto(base)
        page.wait_for_url(f"{base}book/index.html")
        assert "Fractional Brownian motion" in page.inner_text("h1")


def test_a_solution_unfolds_and_the_text_is_in_the_books_font(base, visit):
    page = visit(base, "notebooks/01-definition.html")
    solution = page.locator(".fold.solution").first
    assert not solution.locator(".fold-body").is_visible()
    solution.locator("summary").first.press("Enter")
    assert solution.locator(".fold-body mjx-container").first.is_visible()
    loaded = """async () => [...await document.fonts.ready]
        .filter(font => font.status == 'loaded').map(font => font.family)"""
    assert "Spectral" in page.evaluate(loaded)


def test_the_index_links_every_result_to_a_check(base, visit):
    rows = visit(base, "book/results.html").locator(".results-index tbody tr").all()
    labels = [
        result.label for path in CHAPTERS for result in stated(read(path)).results
    ]
    assert [
        row.locator("a").first.get_attribute("href").split("#")[1] for row in rows
    ] == labels
    assert all(row.locator("a[href*='#check-']").count() for row in rows)
