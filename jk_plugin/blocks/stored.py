"""What a settings file holds for one grade. An entry is named as its parameter is, in lower case."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..kriging.estimator import Estimator
from .choices import SearchChoices

Entries = Mapping[str, Any]

_AS_NAMED = "trend power jackknife_unit max_relative_sd clamp_negative confidence correction back_transform"
ESTIMATOR_FIELDS = {"estimator": "method", **{key: key for key in _AS_NAMED.split()}}
RADIUS_FIELDS = {f"search_{key}": key for key in ("radius", "radius_minor", "radius_vertical")}
LIMITS = ("min_samples", "max_samples", "max_per_sector", "max_per_hole", "min_holes", "max_distance", "passes")
SEARCH_FIELDS = {**RADIUS_FIELDS, **{key: key for key in LIMITS}}


@dataclass(frozen=True)
class GradeSettings:
    """A domain has the `common` entries, except where it has its own."""

    common: Entries = field(default_factory=dict)
    domains: Mapping[str, Entries] = field(default_factory=dict)

    def of_domain(self, name: str) -> Entries:
        return {**self.common, **self.domains.get(name, {})}

    def each(self, key: str, domains: Iterable[str]) -> dict[str, Any]:
        """One entry, for those of the domains that have a value for it."""
        return {name: value for name in domains if (value := self.of_domain(name).get(key)) is not None}

    def estimator(self, stated: Estimator) -> Estimator:
        return replace(stated, **_renamed(self.common, ESTIMATOR_FIELDS))

    def search(self, domain: str, stated: SearchChoices) -> SearchChoices:
        return replace(stated, **_renamed(self.of_domain(domain), SEARCH_FIELDS))

    def without(self, keys: Iterable[str]) -> GradeSettings:
        def kept(entries: Entries) -> Entries:
            return {key: value for key, value in entries.items() if key not in keys}

        return GradeSettings(kept(self.common), {name: kept(own) for name, own in self.domains.items()})

    def under(self, newer: GradeSettings) -> GradeSettings:
        """These entries, except where the newer ones have the same."""
        domains = {name: {**self.domains.get(name, {}), **own} for name, own in newer.domains.items()}
        everywhere = set.intersection(*map(set, newer.domains.values())) if newer.domains else set()
        return GradeSettings({**self.without(everywhere).common, **newer.common}, {**self.domains, **domains})


def _renamed(entries: Entries, fields: Mapping[str, str]) -> dict[str, Any]:
    return {fields[key]: value for key, value in entries.items() if key in fields}
