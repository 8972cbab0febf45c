"""A real browser, and what it can tell about a page's layout."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
# What is wrong with a page at the browser's width, with every fold opened.
FAULTS = """() => {
  const faults = [], root = document.documentElement;
  const said = (fault, each) => faults.push(`${fault}: ${each.outerHTML.replace(/\\s+/g, ' ').slice(0, 160)}`);
  const overflow = each => getComputedStyle(each).overflowX;
  const scrolls = each => ['auto', 'scroll'].includes(overflow(each));
  const inScroller = each => each !== root && (scrolls(each.parentElement) || inScroller(each.parentElement));
  const closed = [...document.querySelectorAll('details:not([open])')];
  closed.forEach(each => each.open = true);
  if (root.scrollWidth > root.clientWidth) faults.push('the page scrolls sideways');
  for (const each of document.body.querySelectorAll('*')) {
    const box = each.getBoundingClientRect();
    if (!box.width || each.closest('math, select, .labelled thead')) continue;
    if (!inScroller(each) && (box.left < -1 || box.right > root.clientWidth + 1)) said('off the screen', each);
    if (each.matches('input, textarea') || each.scrollWidth <= each.clientWidth + 1) continue;
    if (['hidden', 'clip'].includes(overflow(each))) said('clipped', each);
    if (scrolls(each) && each.querySelector('img')) said('a chart is cut off', each);
    // Only a table of six columns or more, with no labels for its values, has no way to fit.
    const fits = 'table.labelled, table:not(:has(th:nth-child(6)))';
    if (scrolls(each) && each.querySelector(fits)) said('a table is cut off', each);
  }
  for (const each of document.body.querySelectorAll(':not(input, textarea, select)')) {
    if (!scrolls(each)) continue;
    if (each.getAttribute('tabindex') !== '0') said('scrolls, but takes no focus', each);
    if (!each.getAttribute('role') || !each.ariaLabel?.trim()) said('scrolls, but has no name', each);
  }
  for (const each of document.querySelectorAll('th')) {
    const words = each.cloneNode(true);
    words.querySelectorAll('math').forEach(symbol => symbol.remove());  // Not every screen reader can say one.
    if (!words.textContent.trim()) said('empty header', each);
  }
  for (const each of document.images) if (!each.naturalWidth) said('broken image', each);
  closed.forEach(each => each.open = false);
  return faults;
}"""


@contextmanager
def browser_page():
    """A page whose `complaints` are the browser's errors and warnings, which include each breach of a policy."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=[*QUIET.split(), "--disable-sync"])
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.set_default_timeout(90_000)
        page.complaints = []
        page.on("console", lambda said: said.type in ("error", "warning") and page.complaints.append(said.text))
        page.on("pageerror", lambda error: page.complaints.append(str(error)))
        yield page
        browser.close()
