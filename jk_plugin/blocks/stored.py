"""The settings of one grade. An entry is named as its parameter is, in lower case."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..base.ledger import Ledger
from ..kriging.estimator import Estimator
from ..search.settings import LIMITS
from .choices import SearchChoices

Entries = Mapping[str, Any]

_AS_NAMED = "trend power jackknife_unit max_relative_sd clamp_negative confidence correction back_transform"
ESTIMATOR_FIELDS = {"estimator": "method", **{key: key for key in _AS_NAMED.split()}}
RADIUS_FIELDS = {f"search_{key}": key for key in ("radius", "radius_minor", "radius_vertical")}
SEARCH_FIELDS = {**RADIUS_FIELDS, **{key: key for key in LIMITS}}
UNFOLD = ("auto", "yes", "no")
HIGH_GRADE = ("high_grade", "high_grade_radius")
FITTED = ("variogram", "share", "mean")
"""What must be derived again when other values are kriged."""
_IMPLIED_BY_A_RADIUS = {
    "correction": (1.0, "CORRECTION = 1, the published jackknife"),
    "stop_at_outline": (False, "estimates do not stop at the outermost samples"),
    "fabric": (None, "with a domain field, a block takes the domain of its nearest sample, ignoring anisotropy"),
}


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

    def values_of(self, key: str) -> dict[str, Any]:
        """One entry wherever it stands: by domain, and under '' for the common one."""
        return {name: entries[key] for name, entries in {"": self.common, **self.domains}.items() if key in entries}

    def without(self, keys: Collection[str]) -> GradeSettings:
        def kept(entries: Entries) -> Entries:
            return {key: value for key, value in entries.items() if key not in keys}

        return GradeSettings(kept(self.common), {name: kept(entries) for name, entries in self.domains.items()})

    def stating(self, entries: Entries) -> GradeSettings:
        """With these entries in every domain."""
        return self.without(entries).under(GradeSettings(entries))

    def lacking_none_of(self, entries: Entries) -> GradeSettings:
        """With these entries where it has none."""
        return replace(self, common={**entries, **self.common})

    def under(self, newer: GradeSettings) -> GradeSettings:
        """These entries, except where the newer ones have the same."""
        domains = {name: {**self.domains.get(name, {}), **entries} for name, entries in newer.domains.items()}
        everywhere = set.intersection(*map(set, newer.domains.values())) if newer.domains else set()
        return GradeSettings({**self.without(everywhere).common, **newer.common}, {**self.domains, **domains})

    def with_typed_radius(self, ledger: Ledger) -> GradeSettings:
        """A radius that is given as a parameter asks for the method as it was published, unless more is said."""
        implied = {key: meaning for key, meaning in _IMPLIED_BY_A_RADIUS.items() if key not in self.common}
        meanings = [*(words for _, words in implied.values()), "no limit by hole, sector or distance is derived"]
        ledger.note(f"With a search radius given: {'; '.join(meanings)}.")
        ledger.chosen.update({"CORRECTION": 1.0} if "correction" in implied else {})
        return self.lacking_none_of({key: value for key, (value, _) in implied.items()})


def _renamed(entries: Entries, fields: Mapping[str, str]) -> dict[str, Any]:
    return {fields[key]: value for key, value in entries.items() if key in fields}
