"""The variogram model file: versioned JSON that people can read and edit."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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
            **(_entries(self.variogram) if self.variogram else {}),
            "domains": {name: _entries(variogram) for name, variogram in self.domains.items()} or None,
        }
        return json.dumps({k: v for k, v in entries.items() if v is not None}, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def read(cls, path: str | Path) -> ModelFile:
        try:
            return cls.from_json(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"The model file {path} cannot be read: {error.strerror}. Check the path.") from error
        except InputError as error:
            raise InputError(f"In the model file {path}: {error}") from error

    @classmethod
    def from_json(cls, text: str | bytes) -> ModelFile:
        entries = _parsed(text)
        version = entries.get("format_version") if isinstance(entries, dict) else None
        if not isinstance(version, (int, float)) or isinstance(version, bool) or not version >= 1:
            raise InputError("'format_version' is missing or is not 1. Choose a file saved by jk:variogram.")
        if version != FORMAT_VERSION:
            raise InputError(
                f"'format_version' is {version}, and this release reads {FORMAT_VERSION}. Update the plugin."
            )
        _check_keys(entries, _FILE_KEYS, "the file")
        domains = entries.get("domains", {})
        _check_keys(domains, domains, "'domains'")
        for name, model in domains.items():
            _check_keys(model, ("comment", *_MODEL_KEYS), f"'domains.{name}'")
        if entries.get("dimensions") not in (None, 2, 3) or not isinstance(entries.get("field", ""), str):
            raise InputError("'dimensions' must be 2 or 3 and 'field' must be text. Correct or delete them.")
        has_common = not domains or any(key in entries for key in _MODEL_KEYS)
        by_domain = {name: _variogram(model, f"domains.{name}.") for name, model in domains.items()}
        common = _variogram(entries, "") if has_common else None
        return cls(common, by_domain, entries.get("field"), entries.get("dimensions"))


def _entries(variogram: Variogram) -> dict[str, Any]:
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
    except (ValueError, RecursionError) as error:
        raise InputError("the file is not JSON text in UTF-8. Save it again with that encoding.") from error


def _check_keys(entries: Any, known: Collection[str], where: str) -> None:
    """A misspelt key must not pass, or its default would be used in silence."""
    if not isinstance(entries, dict):
        raise InputError(f"{where} must be a set of entries in braces. Compare a file saved by jk:variogram.")
    for key in entries:
        if key not in known:
            raise InputError(f"{where} has an unknown entry '{key}'. Use only: {', '.join(known)}.")


def _number(entries: dict[str, Any], key: str, where: str, default: float | None = None) -> float:
    value = entries.get(key, default)
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not abs(value) < 1e300:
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
    _check_keys(entries, ("model", "partial_sill", *_RANGE_KEYS, *_ANGLE_KEYS, "comment"), f"'{where}'")
    model, where = entries.get("model"), where + "."
    if not isinstance(model, str) or model.strip().lower() not in MODELS:
        raise InputError(f"'{where}model' is {json.dumps(model)[:40]}. Choose one of: {', '.join(MODELS)}.")
    radii: list[float] = []
    for key in _RANGE_KEYS:  # a range left out equals the one before it
        radii.append(_number(entries, key, where, radii[-1] if radii else None))
    angles = [_number(entries, key, where, 0.0) for key in _ANGLE_KEYS]
    return Structure(model.strip().lower(), _number(entries, "partial_sill", where), Ellipsoid(*radii, *angles))
