"""The provider `jk`."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .installation import EXAMPLES, ICON, remedy_for_missing

# Each id is also the name of the algorithm's module, which is imported only once scipy is known to be there.
ALGORITHMS = {
    "importsamples": "ImportSamples",
    "composite": "Composite",
    "decluster": "Decluster",
    "variogram": "FitVariogram",
    "blockestimate": "BlockEstimate",
    "polygonestimate": "PolygonEstimate",
    "crossvalidate": "CrossValidate",
    "neighbourhood": "Neighbourhood",
    "validate": "Validate",
    "gradetonnage": "GradeTonnage",
}


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "jk"

    def name(self) -> str:
        return "Jackknife Kriging"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def warningMessage(self) -> str:
        return remedy_for_missing("scipy") or ""

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        remedy = self.warningMessage()
        for name, class_name in ALGORITHMS.items():
            if remedy:
                self.addAlgorithm(Unavailable(name, remedy))
            else:
                self.addAlgorithm(getattr(import_module(f".{name}", __package__), class_name)())
        for path in [] if remedy else sorted((EXAMPLES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)


class Unavailable(QgsProcessingAlgorithm):
    """Holds an algorithm's place while a package is missing, and says how to get it."""

    def __init__(self, name: str, remedy: str) -> None:
        super().__init__()
        self._name, self._remedy = name, remedy

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return f"{self._name} (needs scipy)"

    def shortHelpString(self) -> str:
        return self._remedy

    def createInstance(self) -> Unavailable:
        return Unavailable(self._name, self._remedy)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        """It has no parameters."""

    def canExecute(self) -> tuple[bool, str]:
        return False, self._remedy

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._remedy)
