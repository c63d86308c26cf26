"""The variogram model file: versioned JSON that people can read and edit."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..base.documents import check_keys, is_number, read_document, versioned
from ..base.errors import InputError
from ..geometry.ellipsoid import Ellipsoid
from .model import MODELS, Structure, Variogram

FORMAT_VERSION = 1
CONVENTIONS = {
    "sills": "Partial: the total sill is the nugget plus every partial_sill.",
    "ranges": "Practical, in the units of the samples' CRS: exponential is exp(-3h), gaussian exp(-3h^2).",
    "angles": "Degrees, as in GSLIB: azimuth clockwise from north, dip negative down, rake about the major axis.",
}
_MODEL_KEYS = ("nugget", "structures")
_FILE_KEYS = ("format_version", "conventions", "comment", "field", "dimensions", *_MODEL_KEYS, "domains")
_RANGE_KEYS = ("range", "range_minor", "range_vertical")
_ANGLE_KEYS = ("azimuth", "dip", "rake")


@dataclass(frozen=True)
class ModelFile:
    """A variogram for all samples, one for each named domain, or both. The rest says what it was made for."""

    variogram: Variogram | None
    domains: Mapping[str, Variogram] = field(default_factory=dict)
    grade_field: str | None = None
    dimensions: int | None = None

    def for_domain(self, name: str) -> Variogram:
        """The domain's own variogram, or else the common one."""
        variogram = self.domains.get(name, self.variogram)
        if variogram is None:
            wanted = f"the domain '{name}'" if name else "samples without domains"
            raise InputError(
                f"The model file has no variogram for {wanted}, only for {', '.join(self.domains)}. "
                "Check DOMAIN_FIELD, or add the missing entry to the file."
            )
        return variogram

    def to_json(self) -> str:
        entries = {
            "format_version": FORMAT_VERSION,
            "conventions": CONVENTIONS,
            "field": self.grade_field,
            "dimensions": self.dimensions,
            **(variogram_entries(self.variogram) if self.variogram else {}),
            "domains": {name: variogram_entries(variogram) for name, variogram in self.domains.items()} or None,
        }
        return json.dumps({k: v for k, v in entries.items() if v is not None}, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def read(cls, path: str | Path) -> ModelFile:
        return read_document(path, "model file", cls.from_json)

    @classmethod
    def from_json(cls, text: str | bytes) -> ModelFile:
        entries = versioned(text, FORMAT_VERSION, "jk:variogram")
        check_keys(entries, _FILE_KEYS, "the file")
        domains = entries.get("domains", {})
        check_keys(domains, domains, "'domains'")
        if entries.get("dimensions") not in (None, 2, 3) or not isinstance(entries.get("field", ""), str):
            raise InputError("'dimensions' must be 2 or 3 and 'field' must be text. Correct or delete them.")
        has_common = not domains or any(key in entries for key in _MODEL_KEYS)
        by_domain = {name: variogram_from(model, f"domains.{name}") for name, model in domains.items()}
        common = _variogram(entries, "") if has_common else None
        return cls(common, by_domain, entries.get("field"), entries.get("dimensions"))


def variogram_entries(variogram: Variogram) -> dict[str, Any]:
    structures = [
        {
            "model": s.model,
            "partial_sill": float(s.partial_sill),
            **dict(zip(_RANGE_KEYS, map(float, s.ranges.radii))),
            **{key: float(getattr(s.ranges, key)) for key in _ANGLE_KEYS},
        }
        for s in variogram.structures
    ]
    return {"nugget": float(variogram.nugget), "structures": structures}


def variogram_from(entries: Any, where: str) -> Variogram:
    """The reverse of `variogram_entries`. `where` is their place in the file."""
    check_keys(entries, ("comment", *_MODEL_KEYS), f"'{where}'")
    return _variogram(entries, f"{where}.")


def _number(entries: dict[str, Any], key: str, where: str, default: float | None = None) -> float:
    value: Any = entries.get(key, default)
    if not is_number(value):
        found = f"is {json.dumps(value)[:40]}" if key in entries else "is missing"
        raise InputError(f"'{where}{key}' {found}. Give a number, without quotes.")
    least = -math.inf if key in _ANGLE_KEYS else 0.0 if key == "nugget" else 1e-300
    if value < least:
        raise InputError(f"'{where}{key}' is {value}. Give a positive number.")
    return float(value)


def _variogram(entries: dict[str, Any], where: str) -> Variogram:
    structures = entries.get("structures")
    if not isinstance(structures, list):
        raise InputError(f"'{where}structures' is missing or not a list. For a pure nugget, write [].")
    nested = tuple(_structure(entry, f"{where}structures[{i}]") for i, entry in enumerate(structures))
    return Variogram(_number(entries, "nugget", where), nested)


def _structure(entries: Any, where: str) -> Structure:
    check_keys(entries, ("model", "partial_sill", *_RANGE_KEYS, *_ANGLE_KEYS, "comment"), f"'{where}'")
    model, where = entries.get("model"), where + "."
    if not isinstance(model, str) or model.strip().lower() not in MODELS:
        raise InputError(f"'{where}model' is {json.dumps(model)[:40]}. Choose one of: {', '.join(MODELS)}.")
    radii: list[float] = []
    for key in _RANGE_KEYS:  # a range left out equals the one before it
        radii.append(_number(entries, key, where, radii[-1] if radii else None))
    angles = [_number(entries, key, where, 0.0) for key in _ANGLE_KEYS]
    return Structure(model.strip().lower(), _number(entries, "partial_sill", where), Ellipsoid(*radii, *angles))
