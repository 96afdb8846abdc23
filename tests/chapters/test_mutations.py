"""Make one deliberate error at a time, and see a chapter's own check object.

`errors/<chapter>.toml` lists them. Each replaces `right` by `wrong`, in the package's
`file` or else in the chapter's code. `caught_by` is how the failure must begin: the
label of a result in brackets, and as much of the check's detail as identifies it.
"""

import shutil
import tomllib
from functools import cache
from pathlib import Path

import pytest

from fbm.teaching._check_table import COMMENT
from tests.chapters.running import ROOT, code_cells, read
from tests.chapters.spoilt import Trial, first_failures
from tests.chapters.test_running_again import needed_and_bound

ERRORS = {
    (file.stem, name): error
    for file in sorted(Path(__file__).with_name("errors").glob("*.toml"))
    for name, error in tomllib.loads(file.read_text("utf-8")).items()
}


def sources(chapter):
    notebook = read(ROOT / "notebooks" / f"{chapter}.ipynb")
    return [cell.source for cell in code_cells(notebook)]


@cache
def needless(cells):
    """The checks that draw no random number, and set no name that is needed later."""
    functions, wanted, found = {}, set(), set()
    names = [needed_and_bound(cell, functions) for cell in cells]
    for cell, (needed, bound) in reversed(list(zip(cells, names, strict=True))):
        if COMMENT.match(cell) and "rng" not in needed and not bound & wanted:
            found.add(cell)
        wanted = wanted - bound | needed
    return found


def bearing_on(error, cells):
    """With blanks for the cells that only check other results."""
    label, spare = error["caught_by"][1:].partition("]")[0], needless(tuple(cells))
    spare = {c for c in spare if label not in c and error["right"] not in c}
    return ["" if cell in spare else cell for cell in cells]


def trial(cells, error):
    """None, unless the text to be spoilt occurs just once."""
    counts = [cell.count(error["right"]) for cell in cells]
    if sum(counts) != 1:
        return None
    start = counts.index(1)
    spoilt = cells[start].replace(error["right"], error["wrong"])
    return Trial(
        start, [spoilt, *bearing_on(error, cells)[start + 1 :]], error["caught_by"]
    )


@pytest.fixture(scope="module")
def failures(request, tmp_path_factory):
    """Tries all the selected errors in a chapter's own code at once."""
    chosen = {
        (item.callspec.params["chapter"], item.callspec.params["name"])
        for item in request.session.items
        if getattr(item, "function", None) is test_a_chapter_notices
    }

    @cache
    def of(chapter):
        cells = sources(chapter)
        trials = {
            name: trial(cells, ERRORS[page, name])
            for page, name in chosen
            if page == chapter and "file" not in ERRORS[page, name]
        }
        possible = {name: found for name, found in trials.items() if found}
        main = ["" if cell in needless(tuple(cells)) else cell for cell in cells]
        return first_failures(main, possible, tmp_path_factory.mktemp("empty"))

    return of


def failure_in_the_package(chapter, error, folder):
    shutil.copytree(ROOT / "fbm", folder / "fbm")
    target = folder / "fbm" / error["file"]
    source = target.read_text("utf-8")
    assert source.count(error["right"]) == 1
    target.write_text(source.replace(error["right"], error["wrong"]), "utf-8")
    cells = bearing_on(error, sources(chapter))
    return first_failures(cells, {"": Trial(0, cells, error["caught_by"])}, folder)[""]


@pytest.mark.parametrize("chapter, name", ERRORS)
def test_a_chapter_notices(chapter, name, failures, tmp_path):
    error = ERRORS[chapter, name]
    if "file" in error:
        failure = failure_in_the_package(chapter, error, tmp_path)
    else:
        assert trial(sources(chapter), error), "`right` must occur just once"
        failure = failures(chapter)[name]
    assert failure.startswith(error["caught_by"]), failure


def test_an_error_reaches_neither_the_chapter_nor_another_trial(tmp_path):
    cells = ["from fbm.teaching import check", "x = [1]", "x[0] *= 1"]
    cells.append("check('one', '', x, 1, atol=0.1)")
    errors = {
        "early": {"right": "[1]", "wrong": "[2]", "caught_by": "[one]"},
        "late": {"right": "*= 1", "wrong": "*= 3", "caught_by": "[one]"},
        "harmless": {"right": "*= 1", "wrong": "*= 1.0", "caught_by": "[one]"},
        "unheeded": {"right": "*= 1", "wrong": "*= 3", "caught_by": "[other]"},
    }
    trials = {name: trial(cells, error) for name, error in errors.items()}
    ends = first_failures(cells, trials, tmp_path)
    assert "observed 2," in ends["early"] and "observed 3," in ends["late"]
    assert ends["harmless"] == ends["unheeded"] == "No check failed."


def test_a_check_is_left_out_only_if_nothing_depends_on_it():
    cells = (
        "# Check: a\nx = 1",
        "# Check: b\ny = x",
        "# Check: c\nrng.normal()",
        "z = 1",
    )
    assert needless(cells) == {cells[1]}
