"""The entries that a settings file may have, and what kind of value each takes."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, Callable, NamedTuple

from ..base.documents import check_keys, is_number
from ..base.errors import InputError
from ..drilling.drill_table import OPTIONS
from ..search.settings import LIMITS
from ..variogram.file import variogram_from
from .stored import HIGH_GRADE, RADIUS_FIELDS, UNFOLD


class Kind(NamedTuple):
    remedy: str
    holds: Callable[[Any], bool]

    @property
    def or_none(self) -> Kind:
        return Kind(f"{self.remedy}, or null for none", lambda value: value is None or self.holds(value))


def _are_corners(value: Any) -> bool:
    if not (isinstance(value, list) and len(value) in (4, 6) and all(map(is_number, value))):
        return False
    return all(low < high for low, high in zip(value, value[len(value) // 2 :]))


_NUMBER = Kind("a number, without quotes", is_number)
_COUNT = Kind("a whole number, without quotes", lambda value: is_number(value) and isinstance(value, int))
_SHARE = Kind("a share from 0 to 1", lambda value: is_number(value) and 0 <= value <= 1)
_TEXT = Kind("text in quotes", lambda value: isinstance(value, str))
_FLAG = Kind("true or false, without quotes", lambda value: isinstance(value, bool))
_NESTED = Kind("a set of entries in braces", lambda value: isinstance(value, dict))
_NAMES = Kind("a list of names", lambda value: isinstance(value, list) and all(map(_TEXT.holds, value)))
_TYPED = Kind(
    "text in quotes, or a number",
    lambda value: isinstance(value, (str, bool)) or is_number(value) or _NAMES.holds(value),
)
_PLACE = Kind(
    "a path in quotes, or a list of paths to try", lambda value: _TEXT.holds(value) or (_NAMES.holds(value) and value)
).or_none

SAMPLES = {
    "use_z": _FLAG,
    **dict.fromkeys(("z_field", "hole_field", "domain_field", "thickness_field"), _TEXT.or_none),
    **dict.fromkeys(("duplicates", "negatives", "decimal_mark"), _TEXT),
    "length_unit": Kind('"metres" or "feet"', lambda value: value in ("metres", "feet")),
    "detection_limit": _NUMBER.or_none,
}
GRID = {
    **dict.fromkeys(("block_size", "block_size_y", "bench_height", "z_min", "z_max"), _NUMBER),
    **dict.fromkeys(("discretization", "discretization_z"), _COUNT),
    "extent": Kind("[xmin, ymin, xmax, ymax]", lambda value: _are_corners(value) and len(value) == 4),
    "bounds": Kind("the lowest corner's coordinates and then the highest's, in one list", _are_corners),
    "edge_blocks": _TEXT,
}
TONNES = {
    **dict.fromkeys(("density", "thickness"), _NUMBER),
    "domain_densities": Kind(
        "a number for each domain, in braces",
        lambda value: _NESTED.holds(value) and all(map(is_number, value.values())),
    ),
    "density_field": _TEXT,
}
DOMAIN = {
    **dict.fromkeys(("top_cut", *HIGH_GRADE), _NUMBER.or_none),
    "share": _SHARE,
    "may_widen": _FLAG,
    "unfold": Kind('"auto", "yes" or "no"', lambda value: value in UNFOLD),
    **dict.fromkeys(LIMITS, _COUNT),
    **dict.fromkeys(("mean", "max_distance", *RADIUS_FIELDS), _NUMBER),
    "variogram": _NESTED,
}
GRADE = {
    **dict.fromkeys(("estimator", "trend", "jackknife_unit", "back_transform"), _TEXT),
    **dict.fromkeys(("power", "confidence"), _NUMBER),
    **dict.fromkeys(("clamp_negative", "stop_at_outline"), _FLAG),
    "correction": Kind(f'"auto", or {_SHARE.remedy}', lambda value: value == "auto" or _SHARE.holds(value)),
    "max_relative_sd": _NUMBER.or_none,
    **dict.fromkeys(("fabric", "unit"), _TEXT.or_none),
    **DOMAIN,
    "domains": _NESTED,
}
JOB_LAYERS = (
    "input",
    "domains",
    "mask",
    "surface",
    "mean_raster",
    "polygons",
    "classes",
    "overrides",
    "estimate",
    "traces",
    "swings",
)
JOB = {
    **dict.fromkeys(JOB_LAYERS, _PLACE),
    **dict.fromkeys(("field", "extra_fields", "cutoffs", "cutoff_field", "equivalent", "metal_units"), _TYPED),
    **dict.fromkeys(("domains_field", "classes_field", "overrides_field"), _TYPED),
    **dict.fromkeys(("name_field", "group_field", "top_field", "bottom_field"), _TYPED),
    **dict.fromkeys(("annual_tonnes", "spacings", "max_extrapolation", "shell_cutoff"), _TYPED),
    **dict.fromkeys(("prices", "recoveries", "mining_cost", "processing_cost", "slope"), _TYPED),
    **dict.fromkeys(("revenue_factors", "waste_density"), _TYPED),
}
"""What any later step takes."""
SOURCE_LAYERS = ("collar", "survey", "assay", "geology", "densities", "domains", "surface", "polygons", "overrides")
SOURCES = {
    **dict.fromkeys(SOURCE_LAYERS, _PLACE),
    **dict.fromkeys((*OPTIONS, "crs", "length", "min_assayed", "min_length", "unassayed", "grade_units"), _TYPED),
    **dict.fromkeys(("codes", "each_code", "inner_cutoffs", "min_thickness", "domains_field"), _TYPED),
    **dict.fromkeys(("plane_dip", "dip_direction", "pitch", "flattening"), _TYPED),
}
"""What the one-run resource takes besides, to start again from the drillhole tables."""
FILE = {
    "format_version": _NUMBER,
    "dimensions": Kind("2 or 3", lambda value: value in (2, 3)),
    "layers": _NAMES,
    **dict.fromkeys(("conventions", "samples", "grid", "tonnes", "grades", "job", "sources", "derived"), _NESTED),
    "last_run": _NESTED,
}


def checked(entries: Any, kinds: Mapping[str, Kind], where: str) -> dict[str, Any]:
    """The entries without their comment, and with a variogram made of its own. `where` is their place in the file."""
    check_keys(entries, (*kinds, "comment"), f"'{where}'" if where else "the file")
    entries = {key: value for key, value in entries.items() if key != "comment"}
    for key, value in entries.items():
        if not kinds[key].holds(value):
            place = f"{where}.{key}".removeprefix(".")
            raise InputError(f"'{place}' is {json.dumps(value)[:40]}. Give {kinds[key].remedy}.")
    if "variogram" in entries:
        entries["variogram"] = variogram_from(entries["variogram"], f"{where}.variogram")
    return entries
