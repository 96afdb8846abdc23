"""Lay the PDF out: the site's parts and numbers, and solutions after the exercises.

The look of each element is in print.sty.
"""

import re

from docutils import nodes
from page_layout import proof_body
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import texescape
from sphinx_exercise.nodes import is_exercise_node, solution_node
from sphinx_proof.nodes import proof_node

# The pixels of a figure 6.4 inches wide, and the share of the line that it takes.
FULL_WIDTH, SHARE = 736, 0.86
SLIDER = re.compile(r'^slider\(\s*draw,\s*"(.+?)",.*?start=([-\d.]+)', re.M | re.S)
# A listing of up to this many lines, each this many points high, stays on one page.
MOST_UNBROKEN, LINE = 16, 11


def latex(command: str) -> nodes.raw:
    return nodes.raw("", command, format="latex")


def put_before(node: nodes.Element, command: str) -> None:
    node.parent.insert(node.parent.index(node), latex(command))


def wrap(node: nodes.Element, environment: str) -> None:
    put_before(node, rf"\begin{{{environment}}}")
    node.parent.insert(node.parent.index(node) + 1, latex(rf"\end{{{environment}}}"))


def open_parts(app: Sphinx, doctree: nodes.document) -> None:
    """The first part leads in from the front page, and needs no page of its own."""
    parts = list(app.env.tocs[app.config.root_doc].findall(addnodes.toctree))[1:]
    captions = {part["includefiles"][0]: part["caption"] for part in parts}
    doctree.insert(0, latex(r"\numbered{-2}\chapter*{About this book}"))
    for page in doctree.findall(addnodes.start_of_file):
        depth = 2 if page["docname"] in app.env.toc_secnumbers else -2
        page.insert(0, latex(rf"\numbered{{{depth}}}"))
        if caption := captions.get(page["docname"]):
            page.insert(
                0, latex(rf"\numbered{{-2}}\part{{{texescape.escape(caption)}}}")
            )


def number_as_on_the_site(app: Sphinx, page: addnodes.start_of_file) -> None:
    """TeX would go on counting from the last numbered chapter in one that is not."""
    numbers = app.env.toc_fignumbers.get(page["docname"], {})
    for node in list(page.findall(lambda n: isinstance(n, nodes.Element))):
        for kind, counter in ("figure", "figure"), ("displaymath", "equation"):
            if node["ids"] and (number := numbers.get(kind, {}).get(node["ids"][0])):
                text = ".".join(map(str, number))
                put_before(node, rf"\gdef\the{counter}{{{text}}}")


def gather_solutions(page: addnodes.start_of_file) -> None:
    solutions = list(page.findall(solution_node))
    if solutions:
        section = solutions[-1].parent
        section += latex(r"\solutions")
        for solution in solutions:
            solution.parent.remove(solution)
            section += solution


def say_where_sliders_stand(doctree: nodes.document) -> None:
    for code in doctree.findall(nodes.literal_block):
        if found := SLIDER.search(code.astext()):
            name, start = found.groups()
            for caption in code.parent.parent.findall(nodes.caption):
                caption += nodes.Text(f" (Drawn with the slider at {name} = {start}.)")


def drop_what_is_folded(doctree: nodes.document) -> None:
    for node in list(doctree.findall(nodes.container)):
        folded = "tag_hide-input" in node.parent["classes"]
        if "site-only" in node["classes"] or folded and "cell_input" in node["classes"]:
            node.parent.remove(node)


def size_pictures(doctree: nodes.document) -> None:
    for image in doctree.findall(nodes.image):
        pixels = float(image.get("width", FULL_WIDTH))
        image["width"] = f"{min(SHARE * pixels / FULL_WIDTH, 1):.0%}"
        image.attributes.pop("height", None)


def empty_blank_cells(doctree: nodes.document) -> None:
    """An empty paragraph would add a line to its row."""
    for entry in doctree.findall(nodes.entry):
        if not entry.astext():
            entry.clear()


def keep_listings_whole(doctree: nodes.document) -> None:
    for listing in list(doctree.findall(nodes.literal_block)):
        if (lines := len(listing.astext().splitlines())) <= MOST_UNBROKEN:
            put_before(listing, rf"\par\Needspace{{{LINE * (lines + 2)}pt}}")


def wrap_long_tables(doctree: nodes.document) -> None:
    """Sphinx breaks a table of over 30 rows across pages, but then wraps no cell."""
    for table in doctree.findall(nodes.table):
        rows = list(table.findall(nodes.row))
        if len(rows) > 30 and "colwidths-given" not in table["classes"]:
            table["classes"].append("colwidths-given")
            for k, column in enumerate(table.findall(nodes.colspec)):
                longest = max(len(row[k].astext()) for row in rows)
                column["colwidth"] = round(10 * longest**0.5)


def style_elements(doctree: nodes.document) -> None:
    for proof in list(doctree.findall(proof_node)):
        body = proof_body(proof)
        body[0].insert(0, latex(r"\proofhead{}"))
        if isinstance(body[-1], nodes.paragraph):
            body[-1] += latex(r"\qedmark{}")
        else:
            body.append(latex(r"\qedbelow"))
        proof.replace_self(body)
    for box in list(doctree.findall(lambda n: isinstance(n, nodes.Admonition))):
        if is_exercise_node(box) or isinstance(box, solution_node):
            wrap(box, "unboxed")
        else:
            wrap(box, "statement" if "proof" in box["classes"] else "aside")
    for node in list(doctree.findall(nodes.Element)):
        if "checks" in node["classes"]:
            wrap(node, "checks")
            node["classes"].remove("colwidths-given")
            columns = addnodes.tabular_col_spec(spec="YZZZ")
            node.parent.insert(node.parent.index(node), columns)
        elif isinstance(node, nodes.row) and "result" in node["classes"]:
            if isinstance(node.parent, nodes.tbody):
                node[0][0].insert(0, latex(r"\nextresult{}"))
        elif isinstance(node, nodes.literal_block) and "output" in node["classes"]:
            wrap(node, "printout")


def borrow_symbols(doctree: nodes.document) -> None:
    """Let TeX take from another font any symbol that the current one lacks."""
    symbols = sorted({c for c in doctree.astext() if c > "ſ" and not "‐" <= c <= "…"})
    doctree.insert(0, latex("".join(rf"\borrow{{{ord(c)}}}" for c in symbols)))


def lay_out(app: Sphinx, doctree: nodes.document, _: str) -> None:
    if app.builder.name != "latex":
        return
    open_parts(app, doctree)
    say_where_sliders_stand(doctree)
    drop_what_is_folded(doctree)
    for page in list(doctree.findall(addnodes.start_of_file)):
        if page["docname"] not in app.env.toc_secnumbers:
            number_as_on_the_site(app, page)
        gather_solutions(page)
    size_pictures(doctree)
    empty_blank_cells(doctree)
    wrap_long_tables(doctree)
    keep_listings_whole(doctree)
    style_elements(doctree)
    borrow_symbols(doctree)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", lay_out, priority=600)
    return {"parallel_read_safe": True}
