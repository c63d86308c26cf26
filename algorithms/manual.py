"""The manual as web pages, which Qt renders from its Markdown when one is first asked for."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QTextDocument

from .installation import MANUAL

_STYLE = """<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2329; max-width: 62em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #cfd6dc } img { max-width: 100% } nav a { margin-right: .8em }
table { border-collapse: collapse; margin: 1em 0; font-size: .92em } td p { margin: 0 } tr:first-child { font-weight:
600 } td { padding: .3em .6em; border-bottom: 1px solid #e1e6ea; vertical-align: top }
pre { background: #f4f6f8; margin: 0; padding: .1em .8em; white-space: pre-wrap } a { color: #0072b2 }
</style>"""
_KEPT_STYLES = {
    "font-family": "font-family: monospace",
    "font-weight:[67]": "font-weight: 600",
    "italic": "font-style: italic",
}


def manual_url(page: str, anchor: str = "") -> str:
    """The Markdown itself, where the pages cannot be written."""
    folder = _rendered()
    if folder is None:
        return (MANUAL / f"{page}.md").as_uri()
    return (folder / f"{page}.html").as_uri() + f"#{anchor}" * bool(anchor)


@cache
def _rendered() -> Path | None:
    if not hasattr(QTextDocument, "setMarkdown"):  # before Qt 5.14
        return None
    folder = Path(QgsApplication.qgisSettingsDirPath()).resolve() / "jackknife_kriging_manual"
    pages = sorted(MANUAL.glob("*.md"))
    menu = " ".join(f'<a href="{page.stem}.html">{page.stem.capitalize()}</a>' for page in pages)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for page in pages:
            title = page.stem.capitalize()
            head = f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>{_STYLE}'
            text = f"{head}<body><nav>{menu}</nav>{_body(page.read_text(encoding='utf-8'))}"
            (folder / f"{page.stem}.html").write_text(text, encoding="utf-8")
    except OSError:
        return None
    return folder


def _body(markdown: str) -> str:
    """Qt's own fonts and margins give way to the page's, and headings get the anchors that the links expect."""
    document = QTextDocument()
    document.setMarkdown(markdown)
    body = re.split("<body[^>]*>", document.toHtml())[1]
    body = re.sub(r"<(p|pre|h\d|li|ul|ol|table|td)\s[^>]*>", r"<\1>", body)
    body = re.sub('<span style="([^"]*)">', lambda found: f'<span style="{_kept(found[1])}">', body)
    body = re.sub(r'href="(\w+)\.md', r'href="\1.html', body).replace('src="images/', f'src="{MANUAL.as_uri()}/images/')
    return re.sub(
        r"<(h\d)>(.*?)</\1>", lambda found: f'<{found[1]} id="{_anchor(found[2])}">{found[2]}</{found[1]}>', body
    )


def _kept(style: str) -> str:
    return "; ".join(kept for pattern, kept in _KEPT_STYLES.items() if re.search(pattern, style))


def _anchor(heading: str) -> str:
    """An algorithm's is its id."""
    words = re.sub("<[^>]*>", "", heading).lower()
    return re.sub(r"[^\w\- ]", "", words.rpartition("jk:")[2]).replace(" ", "-")
