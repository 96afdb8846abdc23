"""Run the chapters side by side, into the cache from which Sphinx reads them."""

import gc
import hashlib
import json
import os
import re
import shutil
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import nbformat
import warm_kernels
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from fbm._lazy import HOMES

MOST_KERNELS = 4  # A chapter may take a gigabyte.

logger = logging.getLogger(__name__)


class ChapterFailed(SphinxError):
    category = "A chapter failed"


def package_digest(root: Path, *, measured: bool) -> str:
    """Of the code for measured data, or of the rest. Both depend on the pins."""
    code = sorted((root / "fbm").rglob("*.py"))
    files = [f for f in code if ("_measured" in f.relative_to(root).parts) == measured]
    digest = hashlib.sha256()
    for file in [*files, root / "requirements.txt"]:
        digest.update(file.relative_to(root).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def uses_measured_data(path: Path) -> bool:
    names = "|".join(name for homes in HOMES.values() for name in homes)
    cells = json.loads(path.read_text("utf-8"))["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return any(re.search(rf"\b({names})\b", source) for source in code)


def key_cache_by_package(app: Sphinx, config: Config) -> None:
    """The cache sees only notebooks, so a change in the core needs a new one."""
    caches = Path(app.outdir).parent / ".executed"
    current = caches / package_digest(Path(app.srcdir), measured=False)
    for stale in set(caches.glob("*")) - {current}:
        shutil.rmtree(stale)
    config.nb_execution_cache_path = str(current)
    if not current.exists():
        warm_kernels.warm_up()


def outdated_by_measured(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """A change in the code for measured data reruns only the chapters that use it."""
    folder = Path(app.config.nb_execution_cache_path)
    stamp = folder / f"measured-{package_digest(Path(app.srcdir), measured=True)}"
    if stamp.exists():
        return []
    paths = {name: Path(env.doc2path(name)) for name in env.found_docs}
    notebooks = {name: path for name, path in paths.items() if path.suffix == ".ipynb"}
    users = {name: path for name, path in notebooks.items() if uses_measured_data(path)}
    cache = get_cache(folder)
    for record in cache.list_cache_records():
        if Path(str(record.uri)) in users.values():
            cache.remove_cache(int(record.pk))
    for old in folder.glob("measured-*"):
        old.unlink()
    stamp.touch()
    return list(users)


def as_parsed(app: Sphinx, docname: str) -> NotebookNode:
    """The notebook after the extensions' changes, which is what the cache matches."""
    source = [Path(app.env.doc2path(docname)).read_text("utf-8")]
    app.env.temp_data["docname"] = docname
    app.emit("source-read", docname, source)
    app.env.temp_data.clear()
    notebook: NotebookNode = nbformat.reads(source[0], 4)  # type: ignore[no-untyped-call]
    return notebook


def execute(notebook: NotebookNode, path: Path, timeout: int) -> CacheBundleIn:
    start = time.perf_counter()
    is_live = any("live" in cell.metadata for cell in notebook.cells)
    frames = {"FBM_LIVE_FIGURE": "1"} if is_live else {}
    try:
        warm_kernels.run(notebook, timeout, cwd=path.parent, env=os.environ | frames)
    except (CellExecutionError, CellTimeoutError) as error:
        raise ChapterFailed(f"{path.name}: {error}") from None
    logger.info(f"executed {path.name} in {time.perf_counter() - start:.0f} s")
    return CacheBundleIn(notebook, str(path))


class Kernels:
    """Runs the chapters that the cache lacks, while Sphinx reads the others."""

    def __init__(self) -> None:
        self.pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))
        self.runs: dict[str, Future[CacheBundleIn]] = {}

    def start(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        cache = get_cache(app.config.nb_execution_cache_path)
        timeout = app.config.nb_execution_timeout
        paths = {name: Path(env.doc2path(name)) for name in docnames}
        # The shortest go last, so that no core is left idle for long at the end.
        for docname in sorted(paths, key=lambda name: -paths[name].stat().st_size):
            if (path := paths[docname]).suffix == ".ipynb":
                notebook = as_parsed(app, docname)
                try:
                    cache.match_cache_notebook(notebook)
                except KeyError:
                    run = self.pool.submit(execute, notebook, path, timeout)
                    self.runs[docname] = run
        docnames[:] = [
            *(name for name in docnames if name not in self.runs),
            *self.runs,
        ]

    def wait(self, app: Sphinx, docname: str, _: list[str]) -> None:
        if run := self.runs.pop(docname, None):
            get_cache(app.config.nb_execution_cache_path).cache_notebook_bundle(
                run.result(), check_validity=False, overwrite=True
            )

    def stop(self, app: Sphinx, _: Exception | None) -> None:
        self.pool.shutdown(cancel_futures=True)
        gc.freeze()  # Or Python searches it all once more as it exits.


def setup(app: Sphinx) -> dict[str, bool]:
    # Sphinx keeps nearly all that it makes, so looking often for garbage wastes time.
    gc.set_threshold(100_000)
    kernels = Kernels()
    app.connect("config-inited", key_cache_by_package)
    app.connect("env-get-outdated", outdated_by_measured)
    app.connect("env-before-read-docs", kernels.start)
    app.connect("source-read", kernels.wait)
    app.connect("build-finished", kernels.stop)
    return {"parallel_read_safe": False}
