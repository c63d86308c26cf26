"""The qgis_process command that repeats a run, quoted for each kind of shell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from shlex import quote as for_sh
from typing import Callable

__all__ = ["command", "for_cmd", "for_sh"]


def command(algorithm: str, settings: Mapping[str, str], quote: Callable[[str], str]) -> str:
    return " ".join(["qgis_process run", algorithm, *(f"--{key}={quote(value)}" for key, value in settings.items())])


def for_cmd(text: str) -> str:
    """cmd.exe knows only double quotes, and expands %names% even inside them.

    A percent sign therefore stands outside, behind a caret. The program itself reads "" as a quotation mark,
    and halves the backslashes that come before one.
    """
    if re.fullmatch(r"[\w./:\\+-]+", text):
        return text
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece).replace('"', '""') for piece in text.split("%"))
    return "^%".join(f'"{piece}"' if piece else "" for piece in pieces)
