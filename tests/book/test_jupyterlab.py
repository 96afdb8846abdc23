"""The chapters in real JupyterLab, on a server that the test starts for itself."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import plain_notebooks
import pytest
from playwright.sync_api import expect

from fbm.teaching._check_table import TITLES
from tests.book.test_site import RAW
from tests.chapters.running import CHAPTERS, ROOT, read, text

PATIENCE = 120_000
OPEN = """async path => { await window.jupyterapp.commands.execute(
    'docmanager:open', {path, kernelPreference: {shouldStart: false, canStart: false}}
) }"""
PROSE = """() => [...document.querySelectorAll(
    '.jp-MarkdownCell :is(.myst, .jp-RenderedMarkdown)')].map(cell => {
    const copy = cell.cloneNode(true);
    copy.querySelectorAll('pre, code, .katex, mjx-container').forEach(e => e.remove());
    return copy.textContent;
}).join('\\n')"""


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    for path in CHAPTERS:
        shutil.copy(path, home)
    plain_notebooks.write_notebooks(ROOT, home / "plain")
    # The kernels' socket files go here, and their paths must be short.
    runtime = tempfile.TemporaryDirectory(dir="/tmp")
    places = {
        "JUPYTER_RUNTIME_DIR": runtime.name,
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "spaces"),
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--KernelManager.transport=ipc",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=home,
        env=os.environ | places,
        stderr=subprocess.DEVNULL,
    )
    try:
        for _ in range(600):
            if list(Path(runtime.name).glob("jpserver-*-open.html")):
                break
            time.sleep(0.1)
        (details,) = Path(runtime.name).glob("jpserver-*.json")
        address = json.loads(details.read_text())["url"]
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(f"{address}lab?token={token}")
        page.wait_for_selector(".jp-Launcher", timeout=PATIENCE)
        yield page
    finally:
        server.terminate()
        server.wait(60)
        runtime.cleanup()


def show(lab, name, run=False):
    lab.evaluate(
        """async ([path, run]) => {
            const app = window.jupyterapp;
            for (const open of [...app.shell.widgets('main')]) open.dispose();
            const kernelPreference = {shouldStart: run, canStart: run};
            const how = {path, kernelPreference};
            const panel = await app.commands.execute('docmanager:open', how);
            await panel.context.ready;
            if (!run) return;
            await panel.sessionContext.ready;
            await panel.sessionContext.session.kernel.info;
            await app.commands.execute('notebook:run-all-cells');
        }""",
        [name, run],
    )


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_the_text_renders_with_nothing_unresolved(lab, path):
    notebook = read(path)
    show(lab, path.name)
    cells = sum(cell.cell_type == "markdown" for cell in notebook.cells)
    expect(lab.locator(".jp-MarkdownCell .myst")).to_have_count(cells, timeout=PATIENCE)
    source = text(notebook)
    references = sum(map(source.count, ("{eq}`", "ref}`", "{solution}")))
    expect(lab.locator(".myst a.hover-link[href^='#']")).to_have_count(references)
    expect(lab.locator(".myst .katex-display")).to_have_count(source.count("$$") // 2)
    prose = lab.evaluate(PROSE)
    assert RAW.findall(prose) == []
    assert not any(marker in prose for marker in ("??", "Unknown", "eq-", "](", "%s"))
    assert lab.locator(".katex-error, .myst .text-red-500").count() == 0


def test_the_live_slider_changes_its_picture(lab):
    show(lab, "01-definition.ipynb", run=True)
    assert lab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert f"✓ {TITLES['uniqueness']}" in lab.locator(".checks th").all_text_contents()
    folded = lab.locator("details.checks:not([open])").first
    assert folded.inner_text().startswith("✓") and "\n" not in folded.inner_text()
    assert lab.locator("details.checks[open] table").first.is_visible()
    picture = lab.locator(".widget-html img")
    before = picture.screenshot()
    source = picture.get_attribute("src")
    lab.locator(".noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
    assert picture.screenshot() != before


@pytest.mark.parametrize("folder", ["", "plain/"])
def test_a_link_opens_the_other_notebook(lab, folder):
    show(lab, f"{folder}02-memory.ipynb")
    # Opened by the link, it would start a kernel.
    lab.evaluate(OPEN, f"{folder}01-definition.ipynb")
    lab.evaluate(OPEN, f"{folder}02-memory.ipynb")
    link = lab.locator(".jp-Notebook a[href*='01-definition.ipynb']", has_text="Prop")
    link.first.dispatch_event("click", timeout=PATIENCE)
    expect(lab).to_have_title(re.compile("01-definit"), timeout=PATIENCE)


def assert_download_reads_well(lab):
    show(lab, "plain/01-definition.ipynb")
    cell = lab.locator(".jp-MarkdownCell", has_text="Solution: click to show").first
    formula = cell.locator(".katex, mjx-container").first
    expect(cell).to_be_visible(timeout=PATIENCE)
    assert not formula.is_visible()
    # Sent to the element itself: the page still shifts as its maths is typeset.
    cell.locator(".jp-Placeholder-content").dispatch_event("click")
    cell = lab.locator(".jp-MarkdownCell:has(summary:text('Solution'))").first
    cell.locator("summary").dispatch_event("click", timeout=PATIENCE)
    expect(cell.locator(".katex, mjx-container").first).to_be_visible(timeout=PATIENCE)
    definition = lab.locator("blockquote", has_text="Definition 1.").first
    expect(definition.locator(".katex-display, mjx-container[display]")).to_be_visible()
    assert "(1)" not in definition.inner_text()  # Beside the book's own number.
    lab.wait_for_function(f"!({PROSE})().includes('$')", timeout=PATIENCE)
    assert RAW.findall(lab.evaluate(PROSE)) == []
    assert lab.locator(".katex-error, mjx-merror").count() == 0


def test_a_download_reads_well_with_the_myst_extension_and_without(lab):
    def without_myst(route):
        page = route.fetch().text()
        disabled = '"disabledExtensions": ["jupyterlab-myst"]'
        body = re.sub(r'"disabledExtensions": \[.*?\]', disabled, page)
        route.fulfill(body=body, content_type="text/html")

    assert_download_reads_well(lab)
    address = lab.url.partition("/lab")[0] + "/lab"
    lab.route(address, without_myst)
    lab.goto(address)
    lab.wait_for_function("window.jupyterapp?.restored", timeout=PATIENCE)
    assert_download_reads_well(lab)
    assert lab.locator(".myst").count() == 0
