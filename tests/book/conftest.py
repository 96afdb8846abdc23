"""The built site in real Chromium, where no outside address resolves."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

# A page of the book has a promise of its own, and a deck has only that of MathJax.
SETTLED = (
    "() => typeof settled == 'undefined' ? window.MathJax?.startup?.promise : settled"
)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def base(site):
    """The site under a sub-path, as on a project's Pages."""
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Quiet, directory=site.parent)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@pytest.fixture(scope="module")
def tab(browser):
    """Shared, so that the scripts and fonts are fetched and compiled once."""
    return browser.new_page()


@pytest.fixture
def visit(tab):
    """Loads a page afresh, in place of the last."""
    problems, roots = [], ["data:"]
    watchers = {
        "request": lambda r: (
            r.url.startswith(tuple(roots)) or problems.append(f"left the site: {r.url}")
        ),
        "response": lambda r: r.status < 400 or problems.append(f"missing: {r.url}"),
        "pageerror": lambda error: problems.append(error.message),
    }

    def open_page(root, name, width=390, height=800):
        roots.append(root)
        if tab.url != "about:blank":
            tab.goto("about:blank")
        tab.emulate_media(media="screen")
        tab.set_viewport_size({"width": width, "height": height})
        tab.goto(root + name)
        tab.evaluate(SETTLED)
        return tab

    for event, watcher in watchers.items():
        tab.on(event, watcher)
    yield open_page
    tab.goto("about:blank")
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert problems == []
