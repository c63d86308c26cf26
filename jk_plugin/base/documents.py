"""Reading the JSON files that people edit by hand, where a slip must never pass for a default."""

from __future__ import annotations

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, Callable, TypeVar

from .errors import InputError

Document = TypeVar("Document")


def read_document(path: str | Path, kind: str, from_json: Callable[[bytes], Document]) -> Document:
    try:
        return from_json(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"The {kind} {path} cannot be read: {error.strerror}. Check the path.") from error
    except InputError as error:
        raise InputError(f"In the {kind} {path}: {error}") from error


def versioned(text: str | bytes, newest: int, saved_by: str) -> dict[str, Any]:
    """The file's entries, if its format is one that this release reads."""
    entries = _parsed(text)
    version = entries.get("format_version") if isinstance(entries, dict) else None
    if not isinstance(version, (int, float)) or isinstance(version, bool) or not version >= 1:
        raise InputError(f"'format_version' is missing or is not {newest}. Choose a file saved by {saved_by}.")
    if version not in range(1, newest + 1):
        raise InputError(f"'format_version' is {version}, and this release reads up to {newest}. Update the plugin.")
    return entries


def check_keys(entries: Any, known: Collection[str], where: str) -> None:
    """A misspelt key must not pass, or its default would be used in silence."""
    if not isinstance(entries, dict):
        raise InputError(f"{where} must be a set of entries in braces. Compare a file that the plugin saved.")
    for key in entries:
        if key not in known:
            raise InputError(f"{where} has an unknown entry '{key}'. Use only: {', '.join(known)}.")


def is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e300


def _parsed(text: str | bytes) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"'{key}' is given twice. Delete one.")
            entries[key] = value
        return entries

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}). Correct it; numbers "
            "take a decimal point, and the last entry of a list takes no comma."
        ) from error
    except RecursionError as error:
        raise InputError(
            "its braces or brackets are nested too deeply. Compare a file that the plugin saved."
        ) from error
    except ValueError as error:
        raise InputError("the file is not JSON text in UTF-8. Save it again with that encoding.") from error
