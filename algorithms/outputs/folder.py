"""The folder of a whole job: the files that it may hold, and their place among the project's layers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ...jk_plugin.base.ledger import listing
from ..framework.destinations import Destination
from ..framework.places import source_of
from ..framework.run import Run
from .loading import Group, Style
from .preflight import claim

FILES = {
    "OUTPUT_COMPOSITES": ("composites.gpkg", "Composites"),
    "OUTPUT_TRACES": ("traces.gpkg", "Hole traces"),
    "OUTPUT_PROBLEMS": ("problems.csv", "Problems in the database"),
    "OUTPUT_DOMAINS": ("domains.gpkg", "Domains"),
    "OUTPUT_GROUND": ("ground.tif", "Ground"),
    "OUTPUT_ESTIMATE": ("grade.tif", "Estimate"),
    "OUTPUT_CLASSES": ("classes.tif", "Classes"),
    "OUTPUT_PIT": ("pit.gpkg", "Pit"),
    "OUTPUT_NESTED_PITS": ("nested_pits.gpkg", "Nested pits"),
    "OUTPUT_FLOOR": ("pit_floor.tif", "Pit floor"),
    "OUTPUT_BLOCKS": ("blocks.csv", "Block table"),
    "OUTPUT_STATEMENT": ("statement.csv", "Statement in the folder"),
}
"""Each output's file and title. The modeller can pass these on."""
_KINDS = {".gpkg": "sink", ".csv": "sink", ".tif": "rasterDestination"}


def folder_outputs() -> Iterator[QgsProcessingOutputRasterLayer | QgsProcessingOutputVectorLayer]:
    for name, (file, title) in FILES.items():
        yield (QgsProcessingOutputRasterLayer if file.endswith(".tif") else QgsProcessingOutputVectorLayer)(name, title)


class Folder:
    def __init__(self, run: Run) -> None:
        self._run, self.path = run, Path(run.results["OUTPUT_FOLDER"])

    def claim(self, name: str, file: str = "", copy_of: str = "") -> bool:
        """Make a file here the run's output `name`, as if it had been asked for. Returns whether it is to be written.

        It is not, if it would be a `copy_of` an input that is this very file, or if another output goes there.
        """
        run, path = self._run, self.path / (file or FILES[name][0])
        source = source_of(run, copy_of) if copy_of and run.given(copy_of) else None
        for other in filter(None, (source, *map(str, run.destinations.values()))):
            if Path(other.partition("|")[0]).resolve() == path.resolve():
                run.results[name] = other
                return False
        run.adopt(name, str(path))
        claim(run, name, _KINDS.get(path.suffix, "fileDestination"), Destination(path))
        return True

    def note_stale_files(self) -> None:
        files = [file for name, (file, _) in FILES.items() if name not in self._run.results]
        files += [path.name for path in self.path.glob("grade_*.tif") if str(path) not in self._run.results.values()]
        if stale := [file for file in files if (self.path / file).exists()]:
            self._run.warn(f"The folder also has {listing(stale)}, from an earlier run. They are no part of this one.")

    def load(self, group: Group, name: str, style: Style, title: str = "", is_shown: bool = True) -> None:
        """Along with the statement, unless a dialog was told not to load that."""
        run, asked = self._run, self._run.parameters.get("OUTPUT")
        project = (
            asked.destinationProject if isinstance(asked, QgsProcessingOutputLayerDefinition) else run.context.project()
        )
        if project is not None and name in run.results:
            details = QgsProcessingContext.LayerDetails(title or FILES[name][1], project, name)
            details.forceName = True
            run.afterwards.append(lambda: run.context.addLayerToLoadOnCompletion(run.results[name], details))
            group.add(name, style, is_shown=is_shown)
