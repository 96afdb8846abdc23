"""After "Run All", a reader moves the slider, or changes one cell and runs it again.

Each must then find the values that it had the first time. So no later cell may give a
new meaning to a name that it reads. This is judged from the code, without running it.
"""

import dis
from types import CodeType

import pytest

from tests.chapters.running import CHAPTERS, code_cells, read


def globals_read(function):
    for step in dis.get_instructions(function):
        if step.opname == "LOAD_GLOBAL":
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from globals_read(step.argval)


def reached(names, functions):
    """These names, and all that the functions among them read."""
    more = {name for called in names for name in functions.get(called, [])} - names
    return reached(names | more, functions) if more else names


def needed_and_bound(source, functions):
    """What a cell takes from elsewhere, and what it sets. Notes its functions too."""
    needed, bound = set(), set()
    for step in dis.get_instructions(compile(source, "cell", "exec")):
        names = set()
        if step.opname == "STORE_NAME":
            bound.add(step.argval)
        elif step.opname == "LOAD_NAME":
            names = {step.argval}
        elif isinstance(code := step.argval, CodeType):
            functions[code.co_name] = set(globals_read(code))
            # A comprehension or a lambda is taken to run where it stands.
            names = functions[code.co_name] if "<" in code.co_name else set()
        needed |= reached(names, functions) - bound
    return needed, bound


def overwritten(sources):
    """The first line of each cell that would go wrong, with the names at fault."""
    functions, waiting = {}, []
    for source in sources:
        needed, bound = needed_and_bound(source, functions)
        waiting.append((source.splitlines()[0], needed))
        for title, names in waiting:
            if names & bound:
                yield title, sorted(names & bound)
        if "slider" in needed:
            waiting.append(("the slider", reached({"draw"}, functions)))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_no_cell_spoils_an_earlier_one(path):
    assert list(overwritten(cell.source for cell in code_cells(read(path)))) == []


@pytest.mark.parametrize(
    "sources, faults",
    [
        (["n = 1", "n = 2; print(n)", "n = 3"], []),
        (["n = 1", "print(n)", "n = 3"], [("print(n)", ["n"])]),
        (["n = 1", "n += 1"], [("n += 1", ["n"])]),
        (["n = 1", "[n for _ in 'a']", "n = 3"], [("[n for _ in 'a']", ["n"])]),
        (["def f(): return n", "n = 1", "f()", "n = 3"], [("f()", ["n"])]),
        (["z = 1\ndef draw(H): z\nslider(draw)", "z = 2"], [("the slider", ["z"])]),
    ],
)
def test_a_name_that_changes_would_be_noticed(sources, faults):
    assert list(overwritten(sources)) == faults
