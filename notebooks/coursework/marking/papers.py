"""The pen-and-paper problems and the exam, with their solutions or without.

A source is Markdown. What follows `#### Solution` or `#### Mark scheme`, up to the next
higher heading, is for the lecturer alone.
"""

import re
from pathlib import Path
from typing import NamedTuple

from . import pages, typeset
from .assignments import ROOT
from .storage import CourseworkError, write_whole

SOURCES = ROOT / "notebooks" / "coursework" / "problems"
SECTION = re.compile(r"^(?=#{1,3} )", re.M)
SET = re.compile(r"#+ ((?:Problem|Question) [\d.]+):")
SOLUTION = re.compile(r"^#### (?:Solutions?|Mark scheme)\n", re.M)
LINK = re.compile(r"\[([^\[\]]+)\]\(\.\./\.\./[^)]+\)")
MARKS = re.compile(r"\[(\d+) (marks?)\]")
# A browser may break a line after any formula, even before a comma.
BEFORE_A_STOP = re.compile(r'<span class="math">[^<]*</span>[,.;:?)]+')
STYLE = """
body { font-family: Georgia, 'Times New Roman', serif; overflow-wrap: normal; }
h2 { font-size: 1.25rem; margin-top: 2rem; }
h3 { border: 0; padding: 0; margin: 1.6rem 0 0; }
h4 { margin: .4rem 0; }
p { margin: .6rem 0; display: flow-root; }
td, th { padding: 0 .6rem; text-align: right; }
mjx-container[display] { overflow: auto hidden; padding: 2px 0; margin: .5em 0; }
mjx-container use { stroke: none; }
.unbroken { white-space: nowrap; }
.marks { float: right; margin-left: 1em; }
.solution { border-left: 2px solid #888; padding-left: 1rem; }
@page { margin: 20mm; @bottom-center { content: counter(page); } }
@media print {
  :root { color-scheme: light; font-size: 11pt; }
  body { margin: 0; padding: 0; max-width: none; line-height: 1.4; }
  h2, h3, h4, p:has(+ .math) { break-after: avoid; }
  p, li, .set { break-inside: avoid; }
}
"""


class Section(NamedTuple):
    name: str  # Such as "Problem 2.3", and empty if it sets no work.
    public: str
    private: str


class Paper(NamedTuple):
    title: str
    files: str  # The pattern of its sources.
    solved: str  # What the lecturer's copy is called.


PAPERS = {
    "problems": Paper("Problems", "[0-9]*.md", "solutions"),
    "exam": Paper("Specimen exam", "exam.md", "mark scheme"),
}


def read(paper: Paper) -> list[Section]:
    sections = []
    for path in sorted(SOURCES.glob(paper.files)):
        for text in filter(None, SECTION.split(path.read_text("utf-8"))):
            cut = found.start() if (found := SOLUTION.search(text)) else len(text)
            name = found[1] if (found := SET.match(text)) else ""
            public, private = text[:cut].strip(), text[cut:].strip()
            # A mistyped heading must stop the build, and not publish an answer.
            if (name and not private) or re.search(r"\\boxed|(?m:^####)", public):
                raise CourseworkError(
                    f"{path.name}, at '{text.splitlines()[0]}': a solution goes under "
                    "one heading, '#### Solution' or '#### Mark scheme', and only a "
                    "solution may have a boxed answer or a heading of that depth."
                )
            sections.append(Section(name, public, private))
    return sections


def _html(text: str, kind: str) -> str:
    """A link keeps its number, but has no site to lead to."""
    shown = typeset.prose_as_html(LINK.sub(r"\1", text))
    shown = MARKS.sub(r'<span class="marks">[\1&nbsp;\2]</span>', shown)
    shown = BEFORE_A_STOP.sub(r'<span class="unbroken">\g<0></span>', shown)
    return f'<div class="{kind}">{shown}</div>'


def _page(paper: Paper, *, solved: bool) -> str:
    body = []
    for section in read(paper):
        body.append(_html(section.public, "set" if section.name else "text"))
        if solved and section.private:
            body.append(_html(section.private, "solution"))
    title = f"{paper.title} on fractional Brownian motion"
    return pages.page(f"{title}: {paper.solved}" if solved else title, body, STYLE)


def release_papers(folder: Path) -> list[Path]:
    """Write the text that the site includes, and return the pages for the handout."""
    for name, paper in PAPERS.items():
        text = "\n\n".join(section.public for section in read(paper)) + "\n"
        text = MARKS.sub("[\\1\xa0\\2]", text.replace("](../../", "](../notebooks/"))
        page = _page(paper, solved=False)
        for path, content in (
            (folder / f"{name}.md", text),
            (folder / f"{name}.html", page),
        ):
            # Sphinx reads a page again if a file that it uses is newer.
            if not path.exists() or path.read_bytes() != content.encode():
                write_whole(path, content)
    return [folder / f"{name}.html" for name in PAPERS]


def write_solutions(folder: Path) -> list[Path]:
    papers = {folder / f"{p.solved.replace(' ', '-')}.html": p for p in PAPERS.values()}
    for path, paper in papers.items():
        write_whole(path, _page(paper, solved=True))
    return list(papers)
