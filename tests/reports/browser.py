"""Opens pages in headless Chromium. Import the `browser` fixture beside `opened`."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]

DRAWN = "[...document.querySelectorAll('.plot')].every(plot => plot.querySelector('.main-svg .trace'))"

# Names whatever sticks out of the page, or out of its plot. Wide tables may scroll, except on paper.
CLIPPED = """() => {
  const outside = (inner, outer) =>
    inner.width > 0 && (inner.left < outer.left - 1 || inner.right > outer.right + 1);
  const box = (element) => element.getBoundingClientRect();
  const printed = matchMedia('print').matches;
  const found = [...document.querySelectorAll('header *, main *')].filter((element) =>
    !element.closest(printed ? '.plot' : '.plot, .scroll table')
    && outside(box(element), box(document.body)));
  for (const text of document.querySelectorAll('.plot .main-svg text')) {
    const [inner, outer] = [box(text), box(text.closest('.plot'))];
    const cut = outside(inner, outer) || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
    if (!printed && inner.width > 0 && cut) found.push(text);
  }
  const names = found.map((element) => `${element.tagName}: ${element.textContent.trim().slice(0, 40)}`);
  return document.documentElement.scrollWidth > innerWidth ? ['the page', ...names] : names;
}"""


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield running
        running.close()


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@contextmanager
def opened(browser, path, width=1280, height=800):
    """The page, with its plots drawn. A console error, a dialog or any request fails the test."""
    address, faults = Path(path).resolve().as_uri(), []
    page = _tab(browser)
    page.set_viewport_size({"width": width, "height": height})
    listeners = {
        "console": lambda message: message.type in ("error", "warning") and faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "dialog": lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()),
        "request": lambda request: request.url != address and faults.append(f"request: {request.url}"),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(address)
        assert not faults
        assert page.evaluate(DRAWN), "a plot is empty"
        yield page
        assert not faults
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.goto("about:blank")
        page.emulate_media(media="null")
        page.mouse.move(0, 0)


def _tab(browser):
    """One tab serves every page, since a new one costs as much as drawing a report."""
    return browser.contexts[0].pages[0] if browser.contexts else browser.new_page(offline=True)


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def clipped(page):
    return page.evaluate(CLIPPED)
