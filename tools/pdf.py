"""Print the book as one PDF, with a still of each explorer and the solutions at the back."""

import argparse
import base64
import html
import posixpath
import shutil
import sys
from pathlib import Path

import yaml
from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Browser
from pypdf import PdfReader, PdfWriter

from . import BUILD, ROOT, book, chromium
from .downloads import announce_pdf
from .notebooks import ChapterError, add_jobs_option

_COLUMN = 660  # pixels of text across an A4 page, as print.css sets its margins
_HEIGHT = 963  # and down it
_PATIENCE = 240_000  # milliseconds
_SITE_ONLY = ("docs/tour", "docs/api", "docs/reference/", "docs/performance", "docs/contributing")
STILL_NOTE = "A still picture. The explorer itself is in the HTML book."
UNFOLD = """() => {
    for (const fold of document.querySelectorAll("article details")) fold.open = true;
    for (const fold of document.querySelectorAll("article .toggle-hidden"))
        fold.classList.remove("toggle-hidden");
}"""
_HIDE_CONTROLS = """root => {
    root.dataset.still = "";
    return document.body.getBoundingClientRect().height;
}"""
# No assistive MathML: it can overhang the margin unseen, and Chromium then shrinks every page.
_PAGE = """<!DOCTYPE html>
<html lang="en" data-theme="light"><head><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="_static/fonts.css">
<link rel="stylesheet" href="_static/pygments.css"><style>{style}</style>
<script>MathJax = {{options: {{enableMenu: false,
  menuOptions: {{settings: {{assistiveMml: false}}}},
  ignoreHtmlClass: "print", processHtmlClass: "math"}}}}</script>
<script defer src="_static/mathjax/tex-chtml.js"></script><script src="_static/book.js"></script>
</head><body class="print">
<header><h1>{title}</h1><p>An executable book</p><p>{author}</p></header>
<nav><h1>Contents</h1>{contents}</nav>{articles}</body></html>"""


def parts() -> dict[str, list[str]]:
    """The pages under each part's caption, in order. The front page is in a part with none."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    pages = {"": [toc["root"]]}
    for part in toc["parts"]:
        entries = [one for entry in part["chapters"] for one in [entry, *entry.get("sections", [])]]
        pages[part["caption"]] = [entry["file"].removesuffix(".md") for entry in entries]
    return pages


def printed() -> dict[str, list[str]]:
    """As `parts`, without the pages about the package and the project, which the site keeps."""
    return {
        caption: [page for page in pages if not page.startswith(_SITE_ONLY)]
        for caption, pages in parts().items()
    }


def _anchor(page: str, fragment: str = "") -> str:
    return f"{page.replace('/', '-')}--{fragment}"


def _stills(browser: Browser, file: Path) -> list[str]:
    """Each explorer of a page as it first appears, as a data URL."""
    viewport = {"width": _COLUMN + 60, "height": 1400}
    tab = browser.new_page(viewport=viewport, device_scale_factor=2.5)  # type: ignore[arg-type]
    tab.set_default_timeout(_PATIENCE)
    tab.route("**/mathjax/**", lambda route: route.abort())  # no explorer needs it
    tab.goto(file.as_uri())
    tab.wait_for_selector("html[data-typeset]")
    tab.add_style_tag(content=".bd-header-article, #pst-back-to-top { display: none !important }")
    tab.evaluate(UNFOLD)
    stills = []
    for frame in tab.locator("article iframe").all():
        frame.scroll_into_view_if_needed()
        frame.and_(tab.locator("[data-drawn]")).wait_for()
        inside = frame.content_frame.locator("html")
        height = inside.evaluate(_HIDE_CONTROLS)
        tab.wait_for_function(
            "([frame, height]) => Math.abs(frame.offsetHeight - height) < 8",
            arg=[frame.element_handle(), height],
        )
        stills.append("data:image/png;base64," + base64.b64encode(frame.screenshot()).decode())
    tab.close()
    return stills


def _article(browser: Browser, site: Path, page: str) -> Tag:
    """A built page's text, with its links and pictures made to work in a single document."""
    file = site / f"{page}.html"
    soup = BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")
    article = soup.select("article.bd-article")[0]
    article.attrs = {"id": _anchor(page), "style": f"page: {_anchor(page)}"}
    if frames := article.select("iframe"):
        for frame, still in zip(frames, _stills(browser, file), strict=True):
            figure = soup.new_tag("figure", attrs={"class": "still"})
            figure.append(soup.new_tag("img", src=still, alt=str(frame.get("title", ""))))
            figure.append(soup.new_tag("figcaption", string=STILL_NOTE))
            frame.replace_with(figure)
    for element in article.select("script, .headerlink, .toctree-wrapper, summary svg"):
        element.decompose()
    code = "details.hide > :is(summary, .cell_input), details.checked > :not(summary)"
    for folded in article.select(code):
        folded.decompose()
    for fold in article.select("details, summary"):
        fold.name = "div"
    for element in article.select("[id]"):
        element["id"] = _anchor(page, str(element["id"]))
    folder = posixpath.dirname(page)
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = posixpath.normpath(posixpath.join(folder, str(image["src"])))
    pages = {one for part in printed().values() for one in part}
    for link in article.select("a[href]:not([href*=':'])"):
        path, _, fragment = str(link["href"]).partition("#")
        target = posixpath.normpath(posixpath.join(folder, path)) if path else page
        if (target := target.removesuffix(".html")) in pages:
            link["href"] = "#" + _anchor(target, fragment)
        else:
            link.unwrap()
    return article


def _take_solutions(articles: list[Tag]) -> Tag:
    """Move every solution into an article of its own, under its chapter's title."""
    title = "<h1>Solutions</h1>"
    back = BeautifulSoup(f'<article id="solutions" style="page: solutions">{title}', "html.parser")
    appendix = back.select("article")[0]
    for article in articles:
        if solutions := article.select("div.solution"):
            appendix.append(back.new_tag("h2", string=article.select("h1")[0].get_text()))
            appendix.extend([solution.extract() for solution in solutions])
    return appendix


def _headings(article: Tag) -> list[tuple[str, Tag]]:
    """The anchor and heading of a page and of its numbered sections."""
    sections = [h for h in article.select("h2") if h.select(".section-number")]
    anchors = [str(h.parent["id"]) for h in sections if h.parent]
    return [(str(article["id"]), article.select("h1")[0]), *zip(anchors, sections, strict=True)]


def _config() -> dict[str, str]:
    return dict(yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8")))


def _document(articles: dict[str, list[Tag]]) -> str:
    config = _config()
    style = Path(__file__).with_name("print.css").read_text(encoding="utf-8")
    contents = ""
    for caption, part in articles.items():
        contents += f"<h2>{html.escape(caption)}</h2>" if caption else ""
        for article in part:
            running = article.select("h1")[0].get_text().replace("\\", "").replace('"', '\\"')
            style += f'@page {article["id"]} {{ @top-left {{ content: "{running}" }} }}\n'
            for anchor, heading in _headings(article):
                text = heading.decode_contents() if caption else "About this book"
                contents += f'<a class="{heading.name}" href="#{anchor}"><span>{text}</span>'
                contents += '<span class="page"></span></a>'
    body = "".join(str(article) for part in articles.values() for article in part)
    title, author = html.escape(config["title"]), html.escape(config["author"])
    return _PAGE.format(title=title, author=author, style=style, contents=contents, articles=body)


def _page_numbers(pdf: Path) -> dict[str, int]:
    reader = PdfReader(pdf)
    return {
        name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
        for name, place in reader.named_destinations.items()
    }


def _add_bookmarks(pdf: Path, articles: list[Tag]) -> None:
    numbers, writer = _page_numbers(pdf), PdfWriter(pdf, incremental=True)
    for article in articles:
        chapter = None
        for anchor, heading in _headings(article):
            title = heading.get_text().translate(str.maketrans("", "", "\\{}"))
            item = writer.add_outline_item(
                title=title, page_number=numbers[anchor] - 1, parent=chapter, is_open=False
            )
            chapter = chapter or item
    writer.add_metadata({f"/{key.title()}": _config()[key] for key in ("title", "author")})
    writer.write(pdf)


def print_book(browser: Browser, site: Path, pdf: Path, *, solutions: bool = True) -> None:
    """Print the built HTML in the directory `site` to the file `pdf`."""
    articles = {
        caption: [_article(browser, site, page) for page in pages]
        for caption, pages in printed().items()
    }
    appendix = _take_solutions([article for part in articles.values() for article in part])
    if solutions:
        articles["Appendix"].insert(0, appendix)
    document = site / "print.html"
    document.write_text(_document(articles), encoding="utf-8")
    tab = browser.new_page(viewport={"width": _COLUMN, "height": 1000})
    try:
        tab.set_default_timeout(_PATIENCE)
        tab.goto(document.as_uri())
        tab.wait_for_selector("html[data-typeset]")
        floats = Path(__file__).with_name("paginate.js").read_text(encoding="utf-8")
        tab.evaluate(floats, {"width": _COLUMN, "height": _HEIGHT})
        # The first printing finds the page of each heading, for the contents of the second.
        tab.pdf(path=pdf, prefer_css_page_size=True, print_background=True)
        tab.eval_on_selector_all(
            "nav a",
            "(links, pages) => links.forEach(a => a.lastChild.append(pages[a.hash.slice(1)]))",
            _page_numbers(pdf),
        )
        tab.pdf(path=pdf, prefer_css_page_size=True, print_background=True)
    finally:
        tab.close()
        document.unlink()
    _add_bookmarks(pdf, [article for part in articles.values() for article in part])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.pdf", description=__doc__)
    add_jobs_option(parser)
    parser.add_argument(
        "--no-solutions", action="store_true", help="print the edition without them"
    )
    parser.add_argument(
        "--no-build", action="store_true", help="print the pages in _build/html as they are"
    )
    options, site = parser.parse_args(), BUILD / "html"
    if options.no_build and not (site / "index.html").is_file():
        parser.error(f"--no-build needs the pages in {site}: run `python -m tools.book` first")
    solutions = not options.no_solutions
    pdf = BUILD / ("revanneal.pdf" if solutions else "revanneal-without-solutions.pdf")
    try:
        with chromium.launch() as browser:
            if int(browser.version.split(".")[0]) < 131:
                sys.exit(f"Page numbers need Chromium 131 or later; this is {browser.version}.")
            if not options.no_build:
                book.build(stored=True, jobs=options.jobs)
            print("printing", flush=True)
            print_book(browser, site, pdf, solutions=solutions)
    except (chromium.ChromiumMissing, ChapterError) as error:
        sys.exit(str(error))
    if solutions:
        announce_pdf(site, Path(shutil.copy(pdf, site)).name)
    print(f"The PDF is at {pdf}")


if __name__ == "__main__":
    main()
