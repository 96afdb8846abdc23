"""The site on a phone, from the keyboard, and as axe judges it."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

MEMORY = "notebooks/02-memory.html"
# Between them they have every kind of element. test_live.py has the live figures.
PAGES = [
    *(f"book/{name}.html" for name in ("index", "glossary", "reference", "results")),
    MEMORY,
    "search.html?q=memory",
]
# axe would spend most of its time on what repeats: blocks, glyphs and tokens of code.
LIGHTEN = """() => {
    const kinds = new Set();
    const blocks = 'article :is(section > :not(section, h2, h3), tbody > tr)';
    for (const block of document.querySelectorAll(blocks)) {
        const known = kinds.size;
        for (const part of [block, ...block.querySelectorAll(':not(mjx-container *)')])
            kinds.add([part.parentNode.tagName, part.tagName, part.classList].join());
        if (kinds.size == known && !block.matches('tr:first-child')) block.remove();
    }
    const more = '.bd-sidenav > :nth-child(n + 3), dl > :nth-child(n + 9)';
    document.querySelectorAll(more).forEach(entry => entry.remove());
    const formulas = [...document.querySelectorAll('mjx-math')];
    const widths = formulas.map(formula => formula.offsetWidth);
    formulas.forEach((formula, k) => {
        formula.style.width = `${widths[k]}px`;
        formula.replaceChildren();
        formula.nextElementSibling?.remove();
    });
    const seen = new Set();
    for (const token of document.querySelectorAll('pre span')) {
        if (seen.has(token.className)) token.replaceWith(token.textContent);
        seen.add(token.className);
    }
    document.querySelectorAll('pre').forEach(listing => listing.normalize());
}"""

# An opened fold fades in, and axe would measure its colours on the way.
NO_FADING = "* { transition: none !important; animation: none !important }"

EVERY_SLIDE = """
    main { position: static; height: auto; transform: none }
    .slide { position: relative; height: 676px }
    .slide, blockquote { visibility: visible !important }
"""


def serious_findings(page, rules=None):
    options = {"resultTypes": ["violations"], "preload": False}
    options |= {"runOnly": rules} if rules else {}
    return [
        (finding["id"], node["html"][:100])
        for finding in Axe().run(page, options=options).response["violations"]
        for node in finding["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def assert_accessible(page):
    page.add_style_tag(content=NO_FADING)
    assert serious_findings(page) == []
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert serious_findings(page, ["color-contrast", "link-in-text-block"]) == []


@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing_serious_in_either_theme(name, base, visit):
    page = visit(base, name)
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    page.evaluate(LIGHTEN)
    page.evaluate("markWhatScrolls()")
    assert_accessible(page)


def test_axe_finds_nothing_serious_in_a_deck(base, visit):
    page = visit(base, "slides/chapter-1.html", width=1280, height=720)
    page.add_style_tag(content=EVERY_SLIDE)
    page.evaluate(LIGHTEN)
    assert page.locator(".fbm-slider:visible").count()
    assert_accessible(page)


def test_axe_would_notice_faint_text(base, visit):
    page = visit(base, "book/subjects.html")
    page.add_style_tag(content="article h1 { color: #ccc !important }")
    assert "color-contrast" in dict(serious_findings(page, ["color-contrast"]))


def test_on_a_phone_a_drawer_closes_and_a_tap_fits_a_figure(base, visit):
    page = visit(base, MEMORY)
    page.locator(".secondary-toggle").click()
    drawer = page.locator("#pst-secondary-sidebar-modal")
    drawer.get_by_role("link", name="Summary").click()
    expect(drawer).to_be_hidden()
    expect(page.locator("#summary h2")).to_be_in_viewport()

    picture = page.locator("figure img").first
    hint = "e => getComputedStyle(e.parentElement, '::after').content"
    assert picture.bounding_box()["width"] > 390 and "scroll" in picture.evaluate(hint)
    picture.click()
    assert picture.bounding_box()["width"] == 390 and picture.evaluate(hint) == "none"

    names = page.locator("details.hide > summary:visible")
    assert names.and_(page.locator("[aria-label]")).count() == 0
    assert "code for Figure 2.1" in map(str.strip, names.all_inner_texts())
