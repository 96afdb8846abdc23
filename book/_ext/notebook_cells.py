"""Two cell tags that let one notebook read well both in JupyterLab and in the book.

``caption``: a Markdown cell that becomes the numbered caption of the figure above.
The cell's ``name``, in its metadata, gives the figure an anchor that lasts.
``solution``: a code cell that is folded into the solution above.
"""

import json
import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx_exercise.nodes import solution_node

CAPTION_PREFIX = "**Figure.** "


def attach_captions(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    kept = []
    for cell in notebook["cells"]:
        if "caption" not in cell["metadata"].get("tags", []):
            kept.append(cell)
            continue
        caption = "".join(cell["source"]).removeprefix(CAPTION_PREFIX)
        options = kept[-1]["metadata"].setdefault("mystnb", {})
        name = cell["metadata"].get("name", len(kept))
        anchor = f"figure-{docname.rpartition('/')[2]}-{name}"
        options["figure"] = {"caption": caption, "name": anchor}
    source[0] = json.dumps({**notebook, "cells": kept})


def link_errata(app: Sphinx, docname: str, source: list[str]) -> None:
    """Lead to the erratum itself. JupyterLab would not follow a link with an anchor."""
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        link, opening = r"(\[erratum (\d+)\])\(errata\.ipynb\)", r"\*\*Erratum (\d+)"
        source[0] = re.sub(link, r"\1(#erratum-\2)", source[0])
        source[0] = re.sub(opening, r"(erratum-\1)=\\n\g<0>", source[0])


def fold_solution_code(app: Sphinx, doctree: nodes.document) -> None:
    for cell in list(doctree.findall(nodes.container)):
        if "tag_solution" in cell["classes"]:
            solution = cell.previous_sibling()
            if not isinstance(solution, solution_node):
                raise ValueError(
                    f"{app.env.docname}: a cell tagged 'solution' must come straight "
                    "after a solution."
                )
            cell.parent.remove(cell)
            solution.children[-1].append(cell)


def name_set_up(app: Sphinx, doctree: nodes.document) -> None:
    """A folded cell that shows nothing says so on its one line."""
    for cell in doctree.findall(nodes.container):
        if cell.get("hide_mode") == "input" and len(cell) == 1:
            cell["prompt_show"] = cell["prompt_hide"] = "set-up code"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", attach_captions)
    app.connect("source-read", link_errata)
    app.connect("doctree-read", fold_solution_code, priority=100)
    app.connect("doctree-read", name_set_up)
    return {"parallel_read_safe": True}
