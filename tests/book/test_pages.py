"""The built book: its pages in a browser, its downloads and its PDF."""

import contextlib
import functools
import io
import re
import sys
import unicodedata
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import nbformat
import numpy as np
import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tools import book, chapters, downloads, lecture, pdf, shipping
from tools.notebooks import code_cells, tags, with_stored_outputs
from tools.standalone import references

PAGES = [page for part in pdf.parts().values() for page in part]
every_page = pytest.mark.parametrize("page", PAGES)
every_chapter = pytest.mark.parametrize("source", chapters(), ids=lambda path: path.stem)

# TeX, a role or a label that reached the reader as it was typed.
RAW_SOURCE = re.compile(r"\$|\\[a-zA-Z]{2,}|\\[(\[]|\{[a-z:-]{2,}\}`|\([\w-]+\)=|```")
OPEN_CODE = ".cell_input pre:not(details.hide pre, details.checked pre)"
CUT_OFF = """[...document.querySelectorAll("div.math mjx-math")].filter(
    (formula) => formula.offsetWidth > formula.parentNode.clientWidth + 1)"""
# A page has thousands of coloured tokens of code, and axe takes its time over the contrast of each.
# One of each kind in each kind of place stays, and the others become plain text. A token of one
# character does not count, since axe never calls that a fault.
THIN_TOKENS = """() => {
    const seen = new Set();
    const place = (e) => (e ? `${e.tagName} ${e.className} ${place(e.parentElement)}` : "");
    for (const code of document.querySelectorAll("article pre")) {
        for (const token of code.querySelectorAll(":scope > span:not([style], :has(*))")) {
            const kind = place(token);
            if (seen.has(kind) || !token.textContent.trim()) token.replaceWith(token.textContent);
            else if (token.textContent.trim().length > 1) seen.add(kind);
        }
        code.normalize();
    }
}"""
LANDSCAPES = "chapters/04-landscapes"
OWN_FONT = re.compile("SourceSerif4|SourceSans3|DejaVuSansMono|MathJax")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The HTML, built from the stored outputs, which nbval checks, with warnings as errors."""
    return book.build(tmp_path_factory.mktemp("book"), stored=True)


@functools.cache
def parsed(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(file):
    return {element["id"] for element in parsed(file).select("[id]")}


def linked(file, selector, attribute):
    """The file and the fragment of each local link."""
    for element in parsed(file).select(f"{selector}[{attribute}]"):
        url = urlsplit(element[attribute])
        if not url.scheme and not url.netloc:
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            # An explorer's setting follows its anchor, and the laboratory's page needs none.
            anchor = unquote(url.fragment).partition("&")[0]
            yield target, "" if "=" in anchor else anchor


@every_page
def test_internal_links_lead_somewhere(site, page):
    file = site / f"{page}.html"
    for target, fragment in [*linked(file, "", "href"), *linked(file, "", "src")]:
        assert target.is_file()
        assert not fragment or fragment in anchors(target), f"{target.name}#{fragment}"


@every_page
def test_the_page_and_its_pictures_stay_under_three_megabytes(site, page):
    file = site / f"{page}.html"
    pictures = {target for target, _ in linked(file, "img", "src")}
    assert sum(path.stat().st_size for path in {file, *pictures}) < 3e6


@every_page
def test_the_page_renders_from_disk_fits_a_phone_and_is_accessible(browser, site, page):
    problems = []

    def note_request(request):
        if urlsplit(request.url).scheme not in {"file", "data", "blob", "about"}:
            problems.append(f"asked for {request.url}")

    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.on("request", note_request)
        tab.on("requestfailed", lambda request: problems.append(f"missed {request.url}"))
        tab.on("pageerror", lambda error: problems.append(error.message))
        tab.on("console", lambda line: line.type == "error" and problems.append(line.text))
        tab.goto((site / f"{page}.html").as_uri())
        tab.wait_for_selector("html[data-typeset]")
        tab.evaluate(pdf.UNFOLD)

        assert tab.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
        # MathJax shows an unknown command in red instead of raising an error.
        errors = tab.locator("mjx-merror, mjx-assistive-mml mtext[mathcolor=red]")
        assert errors.all_text_contents() == []
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390
        prose = tab.locator("article").evaluate("""article => {
            const copy = article.cloneNode(true);
            copy.querySelectorAll(".math, pre, code, .sig, script, style").forEach(e => e.remove());
            return copy.textContent;
        }""")
        tab.wait_for_function(f"!({CUT_OFF}).length", timeout=20_000)
        tab.set_viewport_size({"width": 1280, "height": 720})
        assert serious_faults(tab) == []
    assert [line for line in prose.splitlines() if RAW_SOURCE.search(line)] == []
    assert problems == []


@every_page
def test_the_page_fits_a_phone_when_its_fonts_do_not_arrive(browser, site, page):
    """DejaVu stands in, which is much wider than the book's own text faces."""
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        context.route("**/_static/fonts/*", lambda route: route.abort())
        tab = opened(context, site / f"{page}.html")
        assert not any(supplied for _, supplied in fonts_drawn(tab, "article p"))
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390


def test_what_screen_readers_get_of_a_formula_cannot_widen_the_page(browser, site):
    """That invisible copy is set in the system's font for mathematics, which may have any width."""
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        tab = opened(context, site / "chapters" / f"{chapters()[0].stem}.html")
        tab.add_style_tag(content="mjx-assistive-mml math { font-size: 300% }")
        assert tab.locator("mjx-assistive-mml math").count() > 0
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390


def opened(context, file, unfold=True):
    """A tab with the page typeset and unfolded."""
    tab = context.new_page()
    tab.set_default_timeout(120_000)
    tab.goto(file.as_uri())
    tab.wait_for_selector("html[data-typeset]")
    if unfold:
        tab.evaluate(pdf.UNFOLD)
    return tab


def fonts_drawn(tab, selector):
    """The family of each font in the first match's text, and whether the page supplied it."""
    tools = tab.context.new_cdp_session(tab)
    root = tools.send("DOM.getDocument")["root"]["nodeId"]
    tools.send("CSS.enable")
    node = tools.send("DOM.querySelector", {"nodeId": root, "selector": selector})
    fonts = tools.send("CSS.getPlatformFontsForNode", node)["fonts"]
    return {(font["familyName"], font["isCustomFont"]) for font in fonts}


def test_the_pages_are_set_in_the_books_own_fonts(browser, site):
    with browser.new_context(offline=True) as context:
        tab = opened(context, site / "chapters" / f"{chapters()[0].stem}.html")
        for selector, family in {
            "article section > p": "Source Serif 4",
            "article h1": "Source Sans 3",
            "article pre": "DejaVu Sans Mono",
            ".difficulty": "Source Sans 3",
            ".bd-sidenav a": "Source Sans 3",
        }.items():
            fonts = fonts_drawn(tab, selector)
            assert (family, True) in fonts and all(supplied for _, supplied in fonts), selector


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux finds fonts through fontconfig")
def test_the_tests_browser_has_no_system_font_but_dejavu(browser):
    with browser.new_context() as context:
        tab = context.new_page()
        for family in ["serif", "sans-serif", "monospace", "system-ui", "math", "Arial"]:
            tab.set_content(f'<p style="font-family: {family}">text</p>')
            [(drawn, _)] = fonts_drawn(tab, "p")
            assert drawn in {"DejaVu Serif", "DejaVu Sans", "DejaVu Sans Mono"}, family


@every_chapter
def test_the_download_is_the_executed_chapter_in_plain_markdown(site, source):
    file = site / "chapters" / f"{source.stem}.html"
    [(download, _)] = linked(file, "a.btn-download-notebook-button", "href")
    notebook = nbformat.read(download, as_version=4)
    nbformat.validate(notebook)
    assert "jupytext" not in notebook.metadata
    cells, chapter = code_cells(notebook), code_cells(with_stored_outputs(source))
    if source.stem.endswith("one-page"):
        chapter = [cell for cell in chapter if "check" not in tags(cell)]
        assert not [cell for cell in cells if re.search("revanneal|numba", cell.source)]
    else:
        assert cells[0] is notebook.cells[0] and "pip" in cells.pop(0).source
    for cell, stored in zip(cells, chapter, strict=True):
        hidden = "stdout" if "remove-stdout" in tags(stored) else ""
        for output in stored.outputs:
            output.get("metadata", {}).pop("revanneal", None)
        assert cell.source == stored.source
        assert cell.outputs == [one for one in stored.outputs if one.get("name") != hidden]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert re.findall(r"```\{.*|\{[a-z:]+\}`.*|^\(.*\)=$|\$\$ \(.*", prose, re.MULTILINE) == []
    for box in parsed(file).select("figure[id], div.exercise"):
        assert box.select_one(".caption-number").text.strip() in prose


@every_chapter
def test_downloads_number_things_as_the_book_does(site, source):
    soup = parsed(site / "chapters" / f"{source.stem}.html")
    things = soup.select("figure[id^=fig-], div.exercise, div.math[id^=equation-eq-]")
    for thing in things:
        printed = thing.select_one(".caption-number, .eqno").text.strip(" #")
        assert references()[thing["id"].removeprefix("equation-")][1] == printed


def test_from_disk_the_notebook_button_saves_a_notebook_that_knows_the_wheel(browser, site):
    with browser.new_context(offline=True) as context:
        tab = opened(context, site / "chapters" / f"{chapters()[0].stem}.html")
        tab.locator(".dropdown-download-buttons > button").click()
        with tab.expect_download() as saved:
            tab.locator(".btn-download-notebook-button").click()
        assert saved.value.suggested_filename == f"{chapters()[0].stem}.ipynb"
        notebook = nbformat.read(saved.value.path(), as_version=4)
    nbformat.validate(notebook)
    wheel = site / shipping.wheel_name()
    assert wheel.is_file() and f'SOURCE = "{wheel.as_uri()}"' in notebook.cells[0].source


def test_from_disk_the_search_shows_excerpts(browser, site):
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.goto((site / "search.html").as_uri() + "?q=paramagnet")
        excerpt = tab.locator("ul.search p.context").first.inner_text()
        assert "paramagnet" in excerpt.lower() and "assert" not in excerpt


def test_the_pdf_button_leads_to_the_pdf_once_there_is_one(browser, site):
    button = ".btn-download-pdf-button"
    with browser.new_context(offline=True) as context:
        assert opened(context, site / "index.html").text_content(button).strip() == "print"
        downloads.announce_pdf(site, "book.pdf")
        try:
            tab = opened(context, site / "docs" / "tour.html")
            assert tab.get_attribute(button, "href") == (site / "book.pdf").as_uri()
        finally:
            downloads.announce_pdf(site, None)


def test_the_scorecard_is_whole_on_a_phone(browser, site):
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        cells = opened(context, site / "docs" / "scorecard.html").locator("article td")
        assert max(cells.evaluate_all("all => all.map(e => e.getBoundingClientRect().right)")) < 390


def serious_faults(tab):
    """What axe finds in the article. The theme's markup lies outside, and MathJax's is left out."""
    # Text that is still fading in has less contrast than it ends with.
    tab.add_style_tag(content="* { animation: none !important; transition: none !important }")
    tab.evaluate(THIN_TOKENS)
    scope = {"include": ["article.bd-article"], "exclude": ["mjx-container"]}
    options = {"resultTypes": ["violations"], "iframes": False, "preload": False}
    found = Axe().run(tab, context=scope, options=options).response["violations"]
    serious = [one for one in found if one["impact"] in {"serious", "critical"}]
    return [(one["id"], one["nodes"][0]["html"]) for one in serious]


@pytest.mark.parametrize("page", PAGES[:2])
def test_axe_finds_nothing_serious_in_the_dark(browser, site, page):
    with browser.new_context(offline=True, color_scheme="dark") as context:
        assert serious_faults(opened(context, site / f"{page}.html")) == []


def test_axe_finds_a_faint_token_of_code(browser, site):
    with browser.new_context(offline=True) as context:
        tab = opened(context, site / "chapters" / "19-one-page.html")
        tab.add_style_tag(content="pre .n { color: #ccc !important }")
        assert [rule for rule, _ in serious_faults(tab)] == ["color-contrast"]


def test_one_switch_shows_the_code_and_is_remembered(browser, site):
    with browser.new_context(offline=True) as context:
        tab = opened(context, site / f"{LANDSCAPES}.html", unfold=False)
        code = tab.locator("details.hide pre:visible, details.checked pre:visible")
        assert code.count() == tab.locator("details.hide:visible").count() == 0
        mark = tab.locator(".checked > summary").first
        assert max(mark.bounding_box()[side] for side in ("width", "height")) <= 24
        mark.click()
        assert code.count() > 0
        tab.get_by_role("switch").click()
        tab.goto((site / f"{PAGES[1]}.html").as_uri())
        assert tab.get_by_role("switch").is_checked() and code.count() > 3
        tab.get_by_role("switch").click()
        assert code.count() == 0


def test_a_link_from_the_scorecard_opens_its_check(browser, site):
    links = linked(site / "docs" / "scorecard.html", "article a", "href")
    checks = {
        name for file, name in links if file == site / f"{LANDSCAPES}.html" and "check" in name
    }
    assert checks
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        for name in sorted(checks):  # the first loads the page, and the others move within it
            tab.goto(f"{(site / LANDSCAPES).as_uri()}.html#{name}")
            expect(tab.locator(f"#{name} .cell_input pre")).to_be_visible(timeout=120_000)


def test_in_the_dark_a_picture_is_dark_but_its_map_keeps_its_shades(browser, site):
    with browser.new_context(offline=True, color_scheme="dark") as context:
        tab = opened(context, site / f"{LANDSCAPES}.html", unfold=False)

        def shades(name):
            shot = tab.locator(f"#{name} .picture > a").screenshot()
            sources = io.BytesIO(shot), site / "figures" / f"{name}.png"
            return [np.array(Image.open(one).convert("L").resize((60, 60))) for one in sources]

        shown, drawn = shades("fig-remove-the-barrier")
        assert np.median(shown) < 40 and np.median(drawn) > 240
        shown, drawn = (picture[10:45, 12:45].ravel() for picture in shades("fig-two-paths"))
        assert np.corrcoef(shown, drawn)[0, 1] > 0.9


def test_on_a_phone_a_tap_enlarges_a_picture(browser, site):
    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        tab = opened(context, site / f"{LANDSCAPES}.html", unfold=False)
        strip = tab.locator("#fig-remove-the-barrier .picture")
        assert strip.evaluate("e => e.scrollWidth") < 390
        strip.click()
        assert strip.evaluate("e => e.scrollWidth") > 700
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_figures_stand_in_one_folder_under_their_names(site):
    index = site / "figures" / "index.html"
    for target, fragment in linked(index, "a", "href"):
        assert target.is_file() and (not fragment or fragment in anchors(target))
    soups = [parsed(site / "chapters" / f"{source.stem}.html") for source in chapters()]
    names = {figure["id"] for soup in soups for figure in soup.select("figure[id^=fig-]")}
    assert {file.stem for file in index.parent.glob("*.png")} == names
    vectors = {file.stem: ElementTree.parse(file) for file in index.parent.glob("*.svg")}
    assert {f"fig-paper-{k}" for k in range(1, 10)} <= set(vectors)
    assert len(vectors) > 0.8 * len(names)


def test_the_lecture_runs_from_disk_and_every_slide_fits(browser, site):
    problems, slides = [], parsed(site / "lecture.html").select(".slides > section")
    assert all(slide.select_one("aside.notes").text.strip() for slide in slides)
    overflow = "e => Math.max(e.scrollHeight - e.clientHeight, e.scrollWidth - e.clientWidth)"
    with browser.new_context(viewport={"width": 1920, "height": 1080}, offline=True) as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.on("requestfailed", lambda request: problems.append(f"missed {request.url}"))
        tab.on("pageerror", lambda error: problems.append(error.message))
        tab.goto((site / "lecture.html").as_uri())
        tab.wait_for_selector(".reveal.ready")
        tab.evaluate("MathJax.startup.promise")
        for k, slide in enumerate(slides):
            shown = tab.locator("section.present .slide")
            assert tab.evaluate("Reveal.getIndices().h") == k
            if slide.select("iframe"):
                shown.locator("iframe[data-drawn]").wait_for()
                inside = shown.locator("iframe").content_frame
                magnified = re.compile(r"--zoom: (1\.[3-9]|2)")
                expect(inside.locator("html")).to_have_attribute("style", magnified, timeout=60_000)
                assert inside.locator(".frame-notice").is_hidden(), k
            for answer in shown.locator("summary").all():
                answer.click()
                assert shown.locator("details[open]").count() == 1 and shown.evaluate(overflow) < 2
            assert shown.evaluate(overflow) < 2 and not RAW_SOURCE.search(shown.inner_text()), k
            if slide.select("iframe"):  # a touched figure gives up the clicker, and then the arrows
                inside.locator("body").click(position={"x": 1, "y": 1})
                if k % 2:
                    tab.mouse.move(20, 500, steps=3)
                    tab.wait_for_function("document.activeElement === document.body")
            tab.keyboard.press("ArrowRight" if k % 2 else "PageDown")
            tab.wait_for_function(f"Reveal.getIndices().h === {min(k + 1, len(slides) - 1)}")
        tab.keyboard.press("n")
        tab.wait_for_function("Reveal.getScale() < 0.8")
        expect(tab.locator(".speaker-notes")).to_contain_text("homework")
    assert problems == []


@pytest.mark.parametrize(
    ("text", "message"),
    [("@figure fig-none", "no chapter has"), ("@check 1 9", "not 9"), ("@movie a", "has @movie")],
)
def test_a_slide_that_asks_for_what_is_not_there_stops_the_build(site, text, message):
    with pytest.raises(ValueError, match=message):
        lecture.slide(text, lecture.Chapters(site))


def squeezed(text):
    """Text without its spaces and ligatures, which a PDF has as it pleases."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def embedded_fonts(reader):
    for sheet in reader.pages:
        for reference in sheet["/Resources"]["/Font"].values():
            font = reference.get_object()
            yield font.get("/BaseFont") or font["/FontDescriptor"]["/FontName"]


def largest_type(sheet):
    """In points, as printed."""
    sizes = []
    sheet.extract_text(
        visitor_text=lambda text, cm, tm, font, size: text.strip() and sizes.append(size * cm[0])
    )
    return max(sizes)


def test_the_pdf_is_the_whole_book(browser, site, tmp_path):
    pdf.print_book(browser, site, tmp_path / "book.pdf")
    reader = PdfReader(tmp_path / "book.pdf")
    printed = [page for part in pdf.printed().values() for page in part]
    with contextlib.closing(pypdfium2.PdfDocument(tmp_path / "book.pdf")) as quick_reader:
        sheets = [squeezed(sheet.get_textpage().get_text_bounded()) for sheet in quick_reader]
    text, soups = "".join(sheets), [parsed(site / f"{page}.html") for page in printed]

    # If anything is wider than the column, even unseen, Chromium shrinks the whole book to fit.
    assert largest_type(reader.pages[0]) == pytest.approx(32, rel=1e-3)  # as print.css sets it

    bookmarks = [item for item in reader.outline if not isinstance(item, list)]
    assert len(bookmarks) == len(printed) + 1  # and the solutions
    assert "docs/scorecard" in printed and not {"docs/tour", "docs/reference/views"} & {*printed}
    assert reader.metadata.title == "Reverse Annealing, Quantum and Simulated"
    contents = "".join(sheets[: reader.get_destination_page_number(bookmarks[0])])
    for bookmark in bookmarks[1:]:
        title = squeezed(bookmark.title)
        index = reader.get_destination_page_number(bookmark)
        assert title in sheets[index] and f"{title}{index + 1}" in contents

    def count(selector):
        return sum(len(soup.select(selector)) for soup in soups)

    [back] = [reader.get_destination_page_number(b) for b in bookmarks if b.title == "Solutions"]
    assert "SolutiontoExercise" not in "".join(sheets[:back])
    assert text.count("SolutiontoExercise") == count("div.solution")
    assert text.count(squeezed(pdf.STILL_NOTE)) == count("article iframe")
    assert not re.search(r"\\[(\[]", text.replace("\\\\", ""))
    for code in (pre for soup in soups for pre in soup.select(OPEN_CODE)):
        longest = max(filter(str.isascii, code.text.splitlines()), key=len)
        assert squeezed(longest) in text

    for line in (summary.text for soup in soups for summary in soup.select(".checked > summary")):
        assert squeezed(line) in text
    folded = [pre.text for soup in soups for pre in soup.select("details.hide .cell_input pre")]
    assert folded and not [code for code in folded if len(code) > 200 and squeezed(code) in text]

    fonts = set(embedded_fonts(reader))
    assert fonts and [name for name in fonts if not OWN_FONT.search(name)] == []
