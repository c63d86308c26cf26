"""The fields of an output table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Union

from qgis.core import QgsField, QgsFields

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import listing
from ..framework.compat import new_field
from ..framework.run import Run

Columns = Union[Mapping[str, type], Sequence[tuple[str, type]]]
"""Names with `float`, `int` or `str`. In a sequence, a name may repeat."""

_SHAPEFILE_BYTES = 10


def fields_of(run: Run, output: str, columns: Columns, user_fields: Iterable[QgsField] = ()) -> QgsFields:
    """The `user_fields` and then the new columns, under the very names that the output will store.

    Names must differ in more than letter case, and the later of two gives way.
    """
    path = run.destinations[output].path
    is_shapefile = path is not None and path.suffix.lower() == ".shp"
    fields = list(map(QgsField, user_fields))
    own_count = len(fields)
    fields += [new_field(*column) for column in (columns.items() if isinstance(columns, Mapping) else columns)]
    too_long = [is_shapefile and len(field.name().encode()) > _SHAPEFILE_BYTES for field in fields]
    used: set[str] = set()
    shortened = []
    for place in sorted(range(len(fields)), key=lambda i: (i >= own_count, too_long[i])):
        wanted = fields[place].name()
        name = _unused(wanted, used, is_shapefile or len(wanted.encode()) <= _SHAPEFILE_BYTES)
        if too_long[place]:
            shortened.append(f"'{wanted}' is '{name}'")
        elif name != wanted:
            run.warn(f"The field '{wanted}' exists already and is kept. The new values are in '{name}'.")
        fields[place].setName(name)
        used.add(name.lower())
    if shortened:
        run.warn(
            f"{output} is a shapefile, which cuts names to ten letters: {listing(shortened, 50)}. A .gpkg keeps them."
        )
    stored = QgsFields()
    for field in fields:
        stored.append(field)
    return stored


def _unused(wanted: str, used: set[str], is_short: bool) -> str:
    """`wanted`, or else that with _2, _3 and so on. A short name is cut to fit a shapefile."""
    endings = ("" if copy == 1 else f"_{copy}" for copy in count(1))
    names = (
        (wanted.encode()[: _SHAPEFILE_BYTES - len(ending)].decode(errors="ignore") if is_short else wanted) + ending
        for ending in endings
    )
    return next(name for name in names if name.lower() not in used)


def coordinate_columns(points: Floats) -> dict[str, Floats]:
    """x, y and z as columns, for the formats that keep no geometry, such as CSV."""
    return dict(zip("xyz", points.T))
