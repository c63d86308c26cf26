"""Noticing that what has been read from a layer is out of date."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal


class LayerWatch(QObject):
    """It holds the layers and not their ids, which other layers have once the project is opened again."""

    changed = pyqtSignal()
    """A layer has other contents or another CRS."""
    restyled = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._layers: set[QgsMapLayer] = set()

    def follow(self, layers: Iterable[QgsMapLayer]) -> None:
        """These, in place of the earlier ones."""
        earlier, self._layers = {layer for layer in self._layers if not sip.isdeleted(layer)}, set(layers)
        for layer in earlier - self._layers:
            for signal, relayed in self._signals_of(layer):
                signal.disconnect(relayed)
        for layer in self._layers - earlier:
            for signal, relayed in self._signals_of(layer):
                signal.connect(relayed)

    def _signals_of(self, layer: QgsMapLayer) -> list[tuple[Any, Any]]:
        changes = [layer.dataChanged, layer.dataSourceChanged, layer.crsChanged]
        if isinstance(layer, QgsVectorLayer):
            changes += [layer.subsetStringChanged, layer.layerModified, layer.afterRollBack]
        return [(layer.styleChanged, self.restyled), *((signal, self.changed) for signal in changes)]
