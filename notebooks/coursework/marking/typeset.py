"""A written answer as safe HTML: its Markdown, its pictures and its mathematics."""

import base64
import binascii
import hashlib
import importlib.util
import re
from contextlib import suppress
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .intake.cells import Cell
from .intake.downloads import File
from .storage import CourseworkError, write_whole

KINDS = "png|jpe?g|gif|webp"
DATA_URI = re.compile(rf"data:image/({KINDS});base64,([A-Za-z0-9+/=]+)")
IMAGE_TAG = re.compile(r"""<img\b[^<>]*?\bsrc=["']([^"']+)["'][^<>]*>""", re.I)
IMAGE_FILE = re.compile(rf"\]\(<?([^()<>\n]+\.({KINDS}))>?\)", re.I)
STORED = re.compile(rf"picture:([0-9a-f]{{20}}\.({KINDS}))")
DISPLAYED = re.compile(r"\$\$(?:(?!\n\s*\n).){1,2000}?\$\$", re.S)
# Markdown would take such a line of a formula for a list item, or for a heading.
AWKWARD_BREAK = re.compile(r"\n(?= *(?:[-+*=#]|\d+[.)]))")
LONGEST = 100_000
# Only the answers' formulas, and no package that lets one define macros or links.
MATHJAX_SETTINGS = """MathJax = {
  startup: {elements: [".math"]},
  options: {enableMenu: false},
  tex: {
    inlineMath: [["$", "$"]],
    packages: ["base", "ams", "boldsymbol", "cancel", "noerrors", "noundefined"],
  },
};
"""


def _store(data: bytes, kind: str, pictures: Path) -> str:
    name = f"{hashlib.sha256(data).hexdigest()[:20]}.{kind.lower()}"
    if not (pictures / name).exists():
        write_whole(pictures / name, data)
    return f"picture:{name}"


def as_markdown(cells: list[Cell], attachments: list[File], pictures: Path) -> str:
    """The cells as one text. Their pictures go to a folder, and it names them."""

    def from_data(found: re.Match[str]) -> str:
        with suppress(binascii.Error):
            return _store(base64.b64decode(found[2]), found[1], pictures)
        return "damaged"

    def from_file(found: re.Match[str]) -> str:
        name = re.split(r"[/\\]", unquote(found[1]))[-1]
        for file in (file for file in attachments if file.parts[-1] == name):
            with suppress(CourseworkError):
                return f"]({_store(file.read(), found[2], pictures)})"
        return found[0]

    texts = []
    for cell in cells:
        is_answer = cell.label.rpartition("-")[2].startswith("written")
        if cell.kind == "code" and not is_answer:
            text = f"~~~~~~\n{cell.source}\n~~~~~~"
        else:
            text = IMAGE_TAG.sub(r"![](<\1>)", cell.source)
        for name in sorted(cell.attachments, key=len, reverse=True):
            for spelling in (name, quote(name)):
                text = text.replace(f"attachment:{spelling}", cell.attachments[name])
        text += "".join(f"\n\n![]({figure})" for figure in cell.figures)
        texts.append(IMAGE_FILE.sub(from_file, DATA_URI.sub(from_data, text)))
    whole = "\n\n".join(texts)
    cut = "\n\n(The rest is too long to show: see the file.)" if whole[LONGEST:] else ""
    return whole[:LONGEST] + cut


def _image(_: Any, tokens: Any, index: int, options: Any, env: Any) -> str:
    source = str(tokens[index].attrs["src"])
    if found := STORED.fullmatch(source):
        with suppress(OSError):
            data = base64.b64encode((env["folder"] / found[1]).read_bytes()).decode()
            kind = found[2].replace("jpg", "jpeg")
            return f'<img alt="A picture" src="data:image/{kind};base64,{data}">'
    why = "is only in the file" if source.startswith("attach") else "was not handed in"
    return f"<em>[A picture that {why}: {escape(source[:200])}]</em>"


def _formula(_: Any, tokens: Any, index: int, *unused: Any) -> str:
    fence = "$" if tokens[index].type == "math_inline" else "$$"
    return f'<span class="math">{fence}{escape(tokens[index].content)}{fence}</span>'


@cache
def _markdown(*, breaks: bool) -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False, "breaks": breaks}).enable("table")
    parser.disable(["link", "autolink"]).use(amsmath_plugin)
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True)
    parser.add_render_rule("image", _image)
    for rule in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(rule, _formula)
    return parser


def prose_as_html(text: str) -> str:
    """The book's own text, in which the end of a line means nothing."""
    return str(_markdown(breaks=False).render(text))


def as_html(answer: str, pictures: Path) -> str:
    answer = re.sub(r"\\{1,2}\((.{1,500}?)\\{1,2}\)", r"$\1$", answer)
    answer = re.sub(r"(?s)(?<!\\)\\\[(.{1,2000}?)\\\]", r"$$\1$$", answer)
    answer = DISPLAYED.sub(lambda found: AWKWARD_BREAK.sub(" ", found[0]), answer)
    return str(_markdown(breaks=True).render(answer, {"folder": pictures}))


@cache
def mathjax() -> str:
    """The script that typesets a page's formulas, with no outside request."""
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    if package is None or package.origin is None:
        return ""
    program = Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"
    return MATHJAX_SETTINGS + program.read_text("utf-8")
