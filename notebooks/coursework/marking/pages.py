"""Self-contained HTML: feedback for students, and written answers for the marker."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path

from . import typeset
from .assignments import Assignment
from .results import MISSING, Outcome
from .sheets.marks import NEEDS_MARKING, Marks

STYLE = """
:root { color-scheme: light dark; }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2, h3 { font-size: 1.1rem; display: flex; justify-content: space-between; gap: 1rem;
  border-top: 1px solid #8886; padding-top: 1rem; }
h2 span, h3 span { white-space: nowrap; }
.box { border-left: 4px solid #888; background: #8881; padding: .4rem .8rem;
  margin: .6rem 0; white-space: pre-wrap; }
.answer { white-space: normal; overflow-x: auto; }
.answer :is(h1, h2, h3) { display: block; border: 0; padding: 0; font-size: 1rem; }
.answer p { margin: .4rem 0; }
.answer pre { white-space: pre-wrap; }
img { max-width: 100%; background: white; }
.passed { border-color: #0072b2; }
.failed { border-color: #d55e00; }
"""


def page(title: str, body: list[str], style: str = "") -> str:
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    # The script weighs 2 MB, so only a page with a formula carries it.
    if any('class="math"' in piece for piece in body) and (script := typeset.mathjax()):
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy += f"; script-src 'sha256-{digest}'"
        body = [*body, f"<script>{script}</script>"]
    head = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{escape(title)}</title>\n<style>{STYLE}{style}</style>",
        f"<h1>{escape(title)}</h1>",
    ]
    return "\n".join([*head, *body, "</html>\n"])


def _box(text: str, lead: str = "", style: str = "") -> str:
    strong = f"<strong>{escape(lead)}</strong> " if lead else ""
    return f'<div class="box {style}">{strong}{escape(text)}</div>'


def _answer(text: str, pictures: Path, lead: str = "", style: str = "") -> str:
    strong = f"<strong>{escape(lead)}</strong>" if lead else ""
    shown = typeset.as_html(text, pictures)
    return f'<div class="box answer {style}">{strong}{shown}</div>'


def _score(mark: float | None, points: float) -> str:
    return NEEDS_MARKING if mark is None else f"{mark:g} / {points:g}"


def _heading(tag: str, title: str, score: str) -> str:
    return f"<{tag}>{escape(title)} <span>{score}</span></{tag}>"


def _outcome(outcome: Outcome) -> str:
    verdict = "passed" if outcome.mark == outcome.points else "failed"
    lead = f"{verdict.title()}, {_score(outcome.mark, outcome.points)}:"
    return _box(f"{outcome.description}\n{outcome.message}".strip(), lead, verdict)


def feedback(marks: Marks, title: str, pictures: Path) -> str:
    result = marks.result
    total = _score(marks.total, marks.out_of)
    if marks.total is None and result.status == MISSING:
        total = MISSING
    elif marks.total is None:
        given = [column for column in result.parts if marks.of(column) is not None]
        so_far = sum(marks.of(column) or 0 for column in given)
        possible = sum(result.parts[column].points for column in given)
        total += f" ({_score(so_far, possible)} so far)" if given else ""
    who = ", ".join(filter(None, [result.student, result.file]))
    body = [f"<p>{escape(who)}</p>", f"<p><strong>Total: {total}</strong></p>"]
    if marks.adjustment:
        body.append(f"<p>It includes an adjustment of {marks.adjustment:+g}.</p>")
    if marks.comment:
        body.append(_box(marks.comment, "From your marker:"))
    body += [_box(note) for note in result.notes]
    body += [_box(text, style="failed") for text in result.stops + result.errors]
    for column, part in result.parts.items():
        if result.status == MISSING and column not in marks.entered:
            continue
        score = _score(marks.of(column), part.points)
        body.append(_heading("h2", f"{column.title()}: {part.title}", score))
        if column in marks.entered and part.outcomes:
            body.append("<p>Your marker set this mark, in place of the tests'.</p>")
        body += map(_outcome, part.outcomes)
        if part.answer is not None:
            answer = part.answer or "No answer was found."
            body.append(_answer(answer, pictures, "Your answer:"))
    return page(title, body)


def as_notebook(shown: str) -> str:
    """A notebook that shows a page. Jupyter has its own styles and MathJax."""
    body = shown.partition("</style>")[2].partition("<script>")[0]
    data = {"text/html": body.removesuffix("</html>\n")}
    output = {"output_type": "display_data", "metadata": {}, "data": data}
    cell = {"cell_type": "code", "metadata": {}, "source": "# Your feedback"}
    cells = [cell | {"execution_count": None, "outputs": [output]}]
    return json.dumps(dict(nbformat=4, nbformat_minor=4, metadata={}, cells=cells))


def marking(assignment: Assignment, everyone: list[Marks], pictures: Path) -> str:
    """Each written question's guide, followed by every student's answer."""
    body = ["<p>For the marker only. Enter the marks in marks.csv.</p>"]
    for task in (task for task in assignment.tasks if task.written):
        title = f"{task.column.title()}: {task.title}"
        body.append(_heading("h2", title, f"{task.points:g} points"))
        body.append(_answer(task.solution, pictures, style="passed"))
        for marks in everyone:
            result = marks.result
            if (part := result.parts.get(task.column)) and part.answer is not None:
                score = _score(marks.of(task.column), part.points)
                body.append(_heading("h3", f"{result.who}, {result.file}", score))
                answer = part.answer or "No answer was found: see the file."
                body.append(_answer(answer, pictures))
                if result.other_text:
                    lead = "Added elsewhere in the notebook:"
                    body.append(_answer(result.other_text, pictures, lead))
    return page(assignment.title, body)
