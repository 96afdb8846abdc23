"""Run a chapter's code with deliberate errors in it, or in a copy of the package.

The chapter is run once. Just before a cell that an error changes, the process forks,
and the copy goes on with the error until a check objects.
"""

import contextlib
import gc
import multiprocessing
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

# Each run gets a new process, forked from one that has made the slow imports.
SLOW_IMPORTS = ["ipywidgets", "matplotlib.pyplot", "pandas", "scipy.signal"]


class Trial(NamedTuple):
    start: int  # The first cell that the error touches.
    cells: list[str]  # That cell, and all that follow.
    heeded: str  # Only checks whose message starts like this count.


def _draw_nothing():
    import matplotlib.pyplot as plt

    from fbm import teaching

    teaching.must_fail = lambda: contextlib.suppress(teaching.CheckFailed)
    teaching.slider = lambda *_, **__: None
    plt.switch_backend("agg")
    plt.show = lambda: plt.close("all")


def _try(trial, names, report, answer):
    from fbm.teaching import _checks

    def heed(passed, row):
        if row.line.startswith(trial.heeded):
            report(passed, row)

    _checks._report = heed
    try:
        for cell in trial.cells:
            exec(cell, names)
        answer.send("No check failed.")
    except _checks.CheckFailed as failure:
        answer.send(str(failure))
    except Exception:
        answer.send(traceback.format_exc())


def _run(cells, trials, folder):
    gc.disable()  # A search for garbage would copy all that a fork shares.
    sys.path.insert(0, folder)
    _draw_nothing()
    from fbm.teaching import _checks

    report, _checks._report = _checks._report, lambda *_: None
    context, names, done, failures = multiprocessing.get_context("fork"), {}, 0, {}
    for name, trial in sorted(trials.items(), key=lambda item: item[1].start):
        for cell in cells[done : trial.start]:
            exec(cell, names)
        done = trial.start
        receiver, sender = context.Pipe(duplex=False)
        copy = context.Process(target=_try, args=(trial, names, report, sender))
        copy.start()
        sender.close()  # So that the death of the copy ends the wait.
        failures[name] = receiver.recv()
        copy.join()
    return failures


def first_failures(cells, trials, folder):
    """How each trial ends, by name. A package in `folder` is used in place of ours."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(SLOW_IMPORTS)
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_run, cells, trials, str(folder)).result()
