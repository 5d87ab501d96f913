"""The built site, served on loopback and read in Chromium: `make check-site`."""

import functools
import http.server
import inspect
import shutil
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

import repairable as rp
from repairable.ledger import COLUMNS, printed_results

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build/html"


def listed_files(entry):
    children = [
        c for key in ("parts", "chapters", "sections") for c in entry.get(key, [])
    ]
    own = [entry[key] for key in ("root", "file") if key in entry]
    return own + [name for child in children for name in listed_files(child)]


PAGES = listed_files(yaml.safe_load((ROOT / "_toc.yml").read_text()))
ACRONYMS = ["NHPP", "MTBF", "ROCOF", "MCF", "Crow-AMSAA"]

# Text outside code and typeset math that still looks like TeX or MyST.
RAW_MARKUP = r"""() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, .sig, mjx-container").forEach(e => e.remove());
  const markup = /.{0,30}(\\[a-zA-Z(\[]|\$|\{[a-z:]+\}|\*\*).{0,30}/g;
  return article.textContent.match(markup);
}"""
MATH_ERRORS = """() => [...document.querySelectorAll(
  "mjx-merror, mjx-container [style*='red'], mjx-container [mathcolor='red']"
)].map(e => e.title || e.closest("mjx-container").textContent)"""
UNFOLD = """() => {
  document.querySelectorAll("article details").forEach(e => e.open = true);
  document.querySelectorAll(".toggle-hidden").forEach(
    e => e.classList.remove("toggle-hidden"));
}"""
# For each displayed equation: whether it is cut off, and whether it says so.
EQUATIONS = """async () => {
  await new Promise(done => setTimeout(done, 200));
  for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
  return [...document.querySelectorAll("div.math > mjx-container")].map(e => [
    e.scrollWidth > e.clientWidth + 1,
    getComputedStyle(e.parentElement, "::after").content.includes("scroll"),
  ]);
}"""
OVERHANG = """() =>
  document.documentElement.scrollWidth - document.documentElement.clientWidth"""


@functools.cache
def soup(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return [element["id"] for element in soup(path).select("[id]")]


@pytest.fixture(scope="module")
def address():
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    handler = functools.partial(Quiet, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these checks need chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def tab(browser, address):
    """A phone-sized tab, which notes every failed or outside request in `faults`."""
    tab = browser.new_page(viewport={"width": 360, "height": 740})
    tab.set_default_timeout(120_000)
    tab.faults = []
    tab.route(lambda url: not url.startswith(address), lambda route: route.abort())
    tab.on("requestfailed", lambda request: tab.faults.append(request.url))
    tab.on("response", lambda reply: reply.ok or tab.faults.append(reply.url))
    tab.on("pageerror", lambda error: tab.faults.append(str(error)))
    yield tab
    tab.close()


@pytest.mark.parametrize("page", PAGES)
def test_page_renders_on_a_phone(tab, address, page):
    tab.goto(f"{address}{page}.html")
    tab.evaluate("() => window.MathJax?.startup?.promise")
    tab.wait_for_load_state("networkidle")
    assert tab.faults == []
    assert tab.evaluate(MATH_ERRORS) == []
    assert tab.evaluate(RAW_MARKUP) is None
    tab.evaluate(UNFOLD)
    assert tab.evaluate(OVERHANG) <= 0
    assert f"Repairable {rp.__version__}" in tab.inner_text(".bd-footer-content")
    tab.set_viewport_size({"width": 390, "height": 740})
    equations = tab.evaluate(EQUATIONS)
    assert all(cut == marked for cut, marked in equations)
    assert sum(cut for cut, _ in equations) <= len(equations) / 10


def test_an_equation_that_does_not_fit_says_that_it_scrolls(tab, address):
    tab.set_viewport_size({"width": 240, "height": 740})
    tab.goto(f"{address}book/primer.html")
    tab.wait_for_selector("div.math.scrolls")
    equations = tab.evaluate(EQUATIONS)
    assert [True, True] in equations and [True, False] not in equations


def test_the_opening_page_and_each_source_have_a_slider_that_works(tab, address):
    pages = [page for page in PAGES if soup(SITE / f"{page}.html").select(".rp-slider")]
    assert len(pages) >= 6
    for page in pages:
        tab.goto(f"{address}{page}.html")
        box = tab.locator(".rp-slider").first
        shown = []
        for key in "Home", "End":
            box.locator("input").press(key)
            picture = box.locator("img:visible").get_attribute("src")
            shown.append((picture, box.locator(".rp-sentence:visible").inner_text()))
        assert all(first != last for first, last in zip(*shown, strict=True)), page


@pytest.mark.parametrize("page", PAGES)
def test_links_anchors_and_alt_texts(page):
    path = SITE / f"{page}.html"
    broken = []
    for link in soup(path).select("a[href]"):
        url = urlsplit(link["href"])
        if not url.scheme:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            anchor = unquote(url.fragment)
            if not target.is_file() or (anchor and anchor not in anchors(target)):
                broken.append(link["href"])
    assert broken == []
    for image in soup(path).select("article img"):
        assert len(image.get("alt", "").split()) >= 5, image["src"]
    assert not soup(path).select("article .stderr, article .traceback")


@pytest.mark.parametrize("page", [p for p in PAGES if (ROOT / f"{p}.ipynb").exists()])
def test_notebook_can_be_downloaded(page):
    assert soup(SITE / f"{page}.html").select(f"a[href$='_sources/{page}.ipynb']")


@pytest.mark.parametrize(
    ("query", "place"),
    [
        ("Figure 4.7", "bathtub-repair.html#varnosafaderani-thesis-figure-4-7"),
        ("Table 9.1", "warranty.html#varnosafaderani-thesis-table-9-1"),
        *((term, f"glossary.html#term-{term}") for term in ACRONYMS),
        ("generalized renewal process", "#term-generalized-renewal-process"),
    ],
)
def test_search_puts_the_right_place_first(tab, address, query, place):
    tab.goto(f"{address}search.html?q={query}")
    first = tab.locator("#search-results li a").first
    assert first.get_attribute("href").endswith(place)


def test_search_finds_kijima(tab, address):
    tab.goto(f"{address}search.html?q=Kijima")
    tab.wait_for_selector("#search-results a[href*='primer.html']")
    assert tab.faults == []


def test_the_gallery_has_a_linked_thumbnail_of_every_exhibit():
    links = soup(SITE / "book/exhibits.html").select(".thumbnail a:has(img, .corner)")
    labels = pd.read_csv(ROOT / "data/exhibits.csv").label
    assert sorted(urlsplit(link["href"]).fragment for link in links) == sorted(labels)


def test_a_term_links_to_the_glossary_once_a_page():
    links = soup(SITE / "book/primer.html").select("a:has(> .glossary-term)")
    terms = [urlsplit(link["href"]).fragment for link in links]
    assert {"term-hazard", "term-cumulative-hazard", "term-NHPP"} <= set(terms)
    assert len(terms) == len(set(terms))


def test_every_erratum_is_on_the_errata_page_under_its_anchor():
    def errata(page):
        return [a for a in anchors(SITE / f"{page}.html") if "-erratum-" in a]

    in_chapters = [a for page in PAGES if page != "book/errata" for a in errata(page)]
    assert in_chapters and sorted(errata("book/errata")) == sorted(in_chapters)


def test_every_exhibit_appears_once_under_its_label():
    found = pd.Series([a for page in PAGES for a in anchors(SITE / f"{page}.html")])
    labels = pd.read_csv(ROOT / "data/exhibits.csv").label
    counts = found.value_counts().reindex(labels, fill_value=0)
    assert counts[counts != 1].to_dict() == {}


def test_every_flat_name_is_in_the_reference():
    expected = {
        f"module-{item.__name__}" if inspect.ismodule(item) else f"repairable.{name}"
        for name in rp.__all__
        if not isinstance(item := getattr(rp, name), str)
    }
    assert expected - set(anchors(SITE / "book/reference.html")) == set()


def test_the_ledger_holds_every_printed_result_with_a_sound_verdict():
    ledger = pd.read_csv(SITE / "ledger.csv", dtype={"cell": str})
    assert list(ledger.columns) == COLUMNS
    assert len(ledger) == len(printed_results())
    within = (ledger.computed - ledger.printed).abs() <= ledger.tolerance * 1.0001
    assert within.equals(ledger.verdict != "differs")
    assert ledger.note[ledger.verdict == "explained"].notna().all()
