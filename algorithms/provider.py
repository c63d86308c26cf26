"""The provider `jk`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from .installation import EXAMPLES, ICON, unmet_need
from .toolbox import ALGORITHMS


class Description(QgsProcessingProvider):
    """All that an algorithm or its dialog asks of a provider."""

    def id(self) -> str:
        return "jk"

    def name(self) -> str:
        return "Jackknife Kriging"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def warningMessage(self) -> str:
        unmet = unmet_need()
        return unmet[1] if unmet else ""

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [extension for _, extension in self.supportedOutputRasterLayerFormatAndExtensions()]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """GDAL's driver for each extension. QGIS 4 asks for these, and QGIS 3 for the extensions alone."""
        return [("GTiff", "tif"), ("GTiff", "tiff")]

    def loadAlgorithms(self) -> None:
        """It has none."""


class Provider(Description):
    """QGIS deletes it on removal, while dialogs, models and runs still hold its algorithms and follow their pointers.

    So the algorithms point instead to a description that is `lasting`, as it belongs to the application.
    """

    def __init__(self) -> None:
        super().__init__()
        self.lasting = Description(QgsApplication.instance())
        self.is_withdrawn = False
        """Whether the plugin is unloaded, and this stays only for models that are open."""

    def loadAlgorithms(self) -> None:
        unmet = unmet_need()
        for name, class_name in ALGORITHMS.items():
            if unmet:
                self.addAlgorithm(Unavailable(name, *unmet))
            else:
                # A module is imported only once the libraries are known to serve.
                # QGIS unloads only the modules that it sees pass through __import__, which importlib goes around.
                module = __import__(name, globals(), fromlist=[class_name], level=1)
                self.addAlgorithm(getattr(module, class_name)())
        for path in [] if unmet else sorted((EXAMPLES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
        for algorithm in self.algorithms():
            algorithm.setProvider(self.lasting)


class Unavailable(QgsProcessingAlgorithm):
    """Holds an algorithm's place while a library is missing or too old, and says how to get it."""

    def __init__(self, name: str, need: str, remedy: str) -> None:
        super().__init__()
        self._name, self._need, self._remedy = name, need, remedy

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return f"{self._name} (needs {self._need})"

    def shortHelpString(self) -> str:
        return self._remedy

    def createInstance(self) -> Unavailable:
        return Unavailable(self._name, self._need, self._remedy)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        """It has no parameters."""

    def canExecute(self) -> tuple[bool, str]:
        return False, self._remedy

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._remedy)
