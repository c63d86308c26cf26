"""The one page builder behind every report. All text is escaped here, so users' names stay text."""

from __future__ import annotations

import base64
import io
import math
import re
from collections.abc import Container, Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any, Callable, NamedTuple

from qgis.core import Qgis

from ...jk_plugin import __version__
from ..framework.run import Run
from ..installation import remedy_for_missing
from .command import command, for_cmd, for_sh
from .fonts import use_fonts

_LONG_WORD = re.compile(r"\S{25}")  # such as a path, which must break to fit the paper
_ROWS_ON_A_PAGE = 15
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2329; max-width: 62em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #cfd6dc } h3 { font-size: 1em }
nav ol { columns: 3; margin: 0 } nav a { color: inherit }
ul.findings, ul.warnings { padding: .8em 1em .8em 2em; border-left: 4px solid #0072b2; background: #eef5fa }
ul.warnings { border-color: #d55e00; background: #fdf2e9 }
div.table { overflow-x: auto } table { border-collapse: collapse; margin: 1em 0; font-size: .9em }
th, td { padding: .25em .6em; border-bottom: 1px solid #e1e6ea; text-align: left; vertical-align: top }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
th.number { white-space: normal } th { vertical-align: bottom; border-color: #8b97a1 }
li { overflow-wrap: anywhere }
figure { margin: 1.5em 0 } img { max-width: 100% } figcaption, footer { color: #55616b; font-size: .9em }
pre { background: #f4f6f8; padding: .8em; white-space: pre-wrap; overflow-wrap: anywhere }
td.number { white-space: pre } td small { color: #55616b } tr.total td { font-weight: 600; background: #f4f6f8 }
caption { text-align: left; font-weight: 600; padding: .3em 0 } td { overflow-wrap: break-word }
@page { size: A4; margin: 18mm }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0 } div.table { overflow: visible }
  h2, h3, caption { break-after: avoid } figure, tr, li, div.short { break-inside: avoid }
  h2 + p, h3 + p { break-after: avoid } figure { margin: .8em 0 }
  th, td { padding: .2em .4em } table { font-size: 8.5pt; max-width: 100% } img { max-height: 125mm }
  ul.log { font-size: 8pt } td.long { overflow-wrap: anywhere }
}
"""


class Printed(NamedTuple):
    """A figure that is already rounded, with a lesser line under it."""

    value: str
    under: str = ""


def format_value(value: object, digits: int = 4) -> str:
    """A table cell: numbers to a few significant digits, and a dash for none."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e15 else f"{number:.{digits}g}"
    return str(value)


class Page:
    """Findings first, then sections in the order they are added, then the log and the settings."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._findings: list[str] = []
        self._body: list[str] = []
        self._warnings_at = 0
        self._chapters: list[str] = []
        self._gaps: list[tuple[int, Callable[[Page], object]]] = []

    def finding(self, text: str) -> None:
        self._findings.append(text)

    def chapter(self, title: str, introduction: str = "") -> None:
        """Chapters are numbered and listed at the top. The sections that follow are parts of this one."""
        self._chapters.append(title)
        self._body.append(f'<h2 id="chapter{len(self._chapters)}">{len(self._chapters)}. {escape(title)}</h2>')
        if introduction:
            self.paragraph(introduction)

    def section(self, title: str, introduction: str = "") -> None:
        level = "h3" if self._chapters else "h2"
        if not (self._chapters and title == self._chapters[-1]):
            self._body.append(f"<{level}>{escape(title)}</{level}>")
        if introduction:
            self.paragraph(introduction)

    def warnings_here(self) -> None:
        """In place of at the top."""
        self._warnings_at = len(self._body)

    def later(self, add: Callable[[Page], object]) -> None:
        """Have `add` fill this place when the page is written, as more is known or ready by then."""
        self._gaps.append((len(self._body), add))

    def _fill_gaps(self) -> None:
        for place, add in reversed(self._gaps):
            self._body, following = self._body[:place], self._body[place:]
            add(self)
            self._body += following

    def bullets(self, lines: Sequence[str]) -> None:
        self._body.append(_bullets("plain", lines))

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

    def code(self, text: str) -> None:
        self._body.append(f"<pre>{escape(text)}</pre>")

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "", totals: Container[int] = ()
    ) -> None:
        """`totals` has the places of the rows that stand out."""
        rows = list(rows)
        numeric = [any(isinstance(row[column], (Real, Printed)) for row in rows) for column in range(len(header))]

        def line(tag: str, cells: Sequence[object], is_total: bool = False) -> str:
            kinds = (
                ' class="number"' if is_number else ' class="long"' * bool(_LONG_WORD.search(str(cell)))
                for is_number, cell in zip(numeric, cells)
            )
            opening = (f"<{tag}{kind}>" for kind in kinds)
            html = "".join(f"{start}{_cell(cell)}</{tag}>" for start, cell in zip(opening, cells))
            return f'<tr class="total">{html}</tr>' if is_total else f"<tr>{html}</tr>"

        title = f"<caption>{escape(caption)}</caption>" if caption else ""
        lines = "\n".join(line("td", row, place in totals) for place, row in enumerate(rows))
        kind = "table short" if len(rows) <= _ROWS_ON_A_PAGE else "table"
        self._body.append(
            f'<div class="{kind}"><table>{title}\n<thead>{line("th", header)}</thead>\n{lines}\n</table></div>'
        )

    def chart(self, caption: str, draw: Callable[[Any], object], height: float = 3.6) -> None:
        """Add what `draw` puts on a matplotlib Figure, 9 inches wide and `height` high."""
        if remedy := remedy_for_missing("matplotlib"):
            self.paragraph(f"A chart is left out here. {remedy}")
            return
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure(figsize=(9, height), dpi=130, constrained_layout=True)
        draw(figure)
        use_fonts(figure)
        picture = io.BytesIO()
        FigureCanvasAgg(figure).print_png(picture)
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        caption = escape(caption)
        self._body.append(f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>')

    def write(self, run: Run, name: str = "REPORT") -> None:
        """Close the page with the run's log, settings and versions, and write it to the output `name`."""
        self._fill_gaps()
        run.monitor.check()
        settings = run.settings()
        self.section("Log")
        self._body.append(_bullets("log", run.notes))
        self.section("Inputs and settings")
        meaning = {key: run.algorithm.parameterDefinition(key).description() for key in settings}
        rows = ([key, meaning[key], value, _origin(run, key)] for key, value in settings.items())
        self.table(["Parameter", "Meaning", "Value", "Source"], rows)
        self.paragraph("To repeat the run, add the outputs that you want to this command:")
        given = {key: value for key, value in settings.items() if run.given(key) and key not in run.adopted}
        on_unix, on_windows = (command(run.algorithm.id(), given, quote) for quote in (for_sh, for_cmd))
        self.code(on_unix)
        if on_windows != on_unix:
            self.paragraph("On Windows, in cmd.exe or the OSGeo4W shell:")
            self.code(on_windows)
        title, chapters = escape(self._title), enumerate(map(escape, self._chapters), start=1)
        contents = "".join(f'<li><a href="#chapter{number}">{chapter}</a></li>' for number, chapter in chapters)
        parts = [
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>',
            f"<style>{_STYLE}</style></head><body><h1>{title}</h1>",
            _bullets("warnings", run.alarms),
            _bullets("findings", self._findings),
            f"<nav><ol>{contents}</ol></nav>" if contents else "",
            *self._body[: self._warnings_at],
            _bullets("warnings", [warning for warning in run.ranked_warnings if warning not in run.alarms]),
            *self._body[self._warnings_at :],
            f"<footer>Jackknife Kriging {__version__} on QGIS {escape(Qgis.version())}</footer></body></html>\n",
        ]
        run.write_text(name, "\n".join(parts))


def _cell(value: object) -> str:
    if isinstance(value, Printed):
        return escape(value.value) + (f"\n<small>{escape(value.under)}</small>" if value.under else "")
    return escape(format_value(value))


def _bullets(kind: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<ul class="{kind}">{items}</ul>' if lines else ""


def _origin(run: Run, name: str) -> str:
    if name in run.stored and name not in run.chosen:
        return "settings file"
    return "derived" if name in run.chosen else "given" if run.given(name) else "default"
