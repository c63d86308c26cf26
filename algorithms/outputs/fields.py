"""The fields of an output table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.core import (
    QgsField,
    QgsFields,
)

from ...jk_plugin.arrays import Floats
from ..framework.compat import new_field
from ..framework.run import Run


def distinct_names(run: Run, wanted: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Field names that differ in more than letter case. A name that clashes gives way, with a warning."""
    names, used = [], {name.lower() for name in taken}
    for first_choice in wanted:
        name, copy = first_choice, 1
        while name.lower() in used:
            copy += 1
            name = f"{first_choice[:8] if len(first_choice) <= 10 else first_choice}_{copy}"  # still fits a shapefile
        if name != first_choice:
            run.warn(f"The field '{first_choice}' exists already and is kept. The new values are in '{name}'.")
        names.append(name)
        used.add(name.lower())
    return names


def fields_of(run: Run, columns: Mapping[str, type], own: Iterable[QgsField] = ()) -> QgsFields:
    """A user's `own` fields, which keep their names, and then the new columns."""
    fields = QgsFields()
    for field in own:
        fields.append(field)
    for name, kind in zip(distinct_names(run, columns, fields.names()), columns.values()):
        fields.append(new_field(name, kind))
    return fields


def coordinate_columns(points: Floats) -> dict[str, Floats]:
    """x, y and z as columns, for the formats that keep no geometry, such as CSV."""
    return dict(zip("xyz", points.T))
