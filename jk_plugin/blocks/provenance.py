"""Which entries of some settings were derived, and which were stated.

A derived entry is marked with a checksum of its value. So one that the user edits in the file counts as stated.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..variogram.file import ModelFile, variogram_entries
from .entries import DOMAIN
from .settings import Settings
from .stored import Entries, GradeSettings


def marked(used: Settings, stated: Settings) -> Settings:
    """The settings that were `used`, with marks on those that were not `stated`."""
    marks = {}
    for (grade, domain), entries in _sections(used):
        given = _entries_at(stated, grade, domain)
        marks.update(
            {_name(grade, domain, key): _checksum(value) for key, value in entries.items() if key not in given}
        )
    return replace(used, derived=marks)


def keeping_stated(used: Settings, stated: Settings) -> Settings:
    """What was stated for all of a grade's domains stays so, and will hold for a domain that is yet to come."""
    for name, grade in stated.grades.items():
        common = {
            key: value for key, value in grade.common.items() if key in DOMAIN and not isinstance(value, ModelFile)
        }
        entries = used.grade(name).stating(common)
        domains = {
            domain: {**of_domain, **grade.domains.get(domain, {})} for domain, of_domain in entries.domains.items()
        }
        used = used.with_grade(name, GradeSettings(entries.common, domains))
    return used


def stated_part(settings: Settings) -> Settings:
    """Without the entries that are still as they were derived."""

    def kept(grade: str, domain: str, entries: Entries) -> Entries:
        marks = settings.derived
        return {
            key: value for key, value in entries.items() if marks.get(_name(grade, domain, key)) != _checksum(value)
        }

    grades = {}
    for name, grade in settings.grades.items():
        domains = {domain: kept(name, domain, entries) for domain, entries in grade.domains.items()}
        grades[name] = GradeSettings(kept(name, "", grade.common), {key: part for key, part in domains.items() if part})
    grades = {name: grade for name, grade in grades.items() if grade != GradeSettings()}
    return replace(
        settings, grades=grades, grid=kept("", "grid", settings.grid), job=kept("", "job", settings.job), derived={}
    )


def _sections(settings: Settings) -> Iterator[tuple[tuple[str, str], Entries]]:
    yield ("", "grid"), settings.grid
    yield ("", "job"), settings.job
    for name, grade in settings.grades.items():
        yield (name, ""), grade.common
        yield from (((name, domain), entries) for domain, entries in grade.domains.items())


def _entries_at(settings: Settings, grade: str, domain: str) -> Entries:
    return settings.grade(grade).of_domain(domain) if grade else getattr(settings, domain)


def _name(*place: str) -> str:
    return ".".join(filter(None, place))


def _checksum(value: Any) -> str:
    return f"{zlib.crc32(json.dumps(value, sort_keys=True, default=variogram_entries).encode()):08x}"
