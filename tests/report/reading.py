"""A report as its reader meets it: in a browser, and by the words in its figures."""

import base64
import html
import re
from contextlib import contextmanager
from xml.etree import ElementTree

_SVG_TEXT = "{http://www.w3.org/2000/svg}text"
_OVERFLOWING = """() => [...document.querySelectorAll("main :is(td, th, li, p, pre, img, dd)")]
    .filter(part => part.checkVisibility() && (
        part.getBoundingClientRect().right > document.documentElement.clientWidth + 1
        || part.scrollWidth > part.clientWidth + 1))
    .map(part => part.outerHTML.slice(0, 120))"""


@contextmanager
def opened(browser, path):
    """The page, which must load whole with no complaint, no dialog and no other request."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(180_000)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert "a fault in tagdb" not in page.content()
    anchors = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(part => '#' + part.id)")
    assert set(anchors) <= set(ids) and len(ids) == len(set(ids))
    yield page
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    page.close()


def clipped(page):
    """What runs out of its box or off the page, on screen and at the width of A4's text."""
    on_screen = page.evaluate(_OVERFLOWING)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    on_paper = page.evaluate(_OVERFLOWING)
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1280, "height": 800})
    return on_screen + on_paper


def said(page, selector):
    return " ".join(page.inner_text(selector).split())


def rows(page, selector):
    return page.eval_on_selector_all(
        f"{selector} tbody tr",
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))",
    )


def figures(path):
    """Each figure's title, and every piece of text in it."""
    found = re.findall(r'<img alt="([^"]*)"[^>]*;base64,([^"]*)"', path.read_text(encoding="utf-8"))
    return {
        html.unescape(title): [
            text.text for text in ElementTree.fromstring(base64.b64decode(svg)).iter(_SVG_TEXT)
        ]
        for title, svg in found
    }
