"""The class that QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.installation import ICON
from ..algorithms.manual import manual_url
from ..algorithms.provider import Provider
from ..algorithms.registration import register, withdraw

MENU = "&Jackknife Kriging"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._actions: list[QAction] = []
        self._dialog: Any = None
        self._viewer: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = register(self._iface)

    def initGui(self) -> None:
        self.initProcessing()
        for title, icon, slot in (
            ("Resource from drillholes…", ICON, lambda: self._open("jk:resource")),
            ("Variogram…", ICON.with_name("variogram.svg"), self._show_variogram),
            ("Estimate blocks…", ICON, lambda: self._open_on_layer("jk:blockestimate")),
            ("Estimate polygons…", ICON, lambda: self._open_on_layer("jk:polygonestimate")),
            ("Resource statement…", ICON, lambda: self._open_on_layer("jk:statement")),
            ("Benches and sections", ICON.with_name("benches.svg"), self._show_viewer),
            ("Load the example", "", self._load_example),
            ("Manual", "", lambda: QDesktopServices.openUrl(QUrl(manual_url("tutorial")))),
        ):
            action = QAction(QIcon(str(icon)), title, self._iface.mainWindow())
            action.triggered.connect(slot)
            self._iface.addPluginToMenu(MENU, action)
            self._actions.append(action)
        for action in self._actions[:2]:
            self._iface.addToolBarIcon(action)
        self._is_ready()

    def unload(self) -> None:
        if self._dialog is not None:
            self._dialog.reject()
            self._dialog.deleteLater()
            self._dialog = None
        if self._viewer is not None:
            self._viewer.close()
            self._iface.removeDockWidget(self._viewer)
            self._viewer.deleteLater()
            self._viewer = None
        while self._actions:
            action = self._actions.pop()
            self._iface.removePluginMenu(MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        if self._provider is not None:
            withdraw(self._provider)
            self._provider = None

    def _is_ready(self) -> bool:
        """Say so if a library is missing or too old. The modules that need them are imported only after this."""
        if remedy := self._provider and self._provider.warningMessage():
            self._iface.messageBar().pushWarning("Jackknife Kriging", remedy)
        return not remedy

    def _open(self, algorithm: str, parameters: dict[str, Any] | None = None) -> None:
        if self._is_ready():
            from processing import createAlgorithmDialog

            from ..algorithms.framework.compat import show_algorithm_dialog

            dialog = createAlgorithmDialog(algorithm, parameters or {})
            sip.transferto(dialog, self._iface)  # it must outlive the plugin, and deletes itself when it is closed
            show_algorithm_dialog(dialog)

    def _open_on_layer(self, algorithm: str) -> None:
        """Filled in from the active layer, if that is of points."""
        layer, parameters = self._iface.activeLayer(), {}
        if not self._is_ready():
            return
        if isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            from ..algorithms.framework.snapshots import Features
            from ..algorithms.inputs.tables.guesses import guessed_parameters

            parameters = {"INPUT": layer, **guessed_parameters(Features(layer, None))}
        self._open(algorithm, parameters)

    def _show_viewer(self) -> None:
        if not self._is_ready():
            return
        from .viewer.dock import ViewerDock

        if self._viewer is None:
            self._viewer = ViewerDock(self._iface.mapCanvas(), self._iface.mainWindow())
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self._viewer)
        self._viewer.setUserVisible(True)

    def _show_variogram(self) -> None:
        if not self._is_ready():
            return
        from .variogram.dialog import VariogramDialog

        if self._dialog is None:
            self._dialog = VariogramDialog(self._iface.mainWindow(), self._iface.activeLayer())
            self._dialog.estimate_requested.connect(self._open)
        elif self._dialog.isHidden():
            self._dialog.take_layer(self._iface.activeLayer())
        self._dialog.show()
        self._dialog.raise_()

    def _load_example(self) -> None:
        if self._is_ready():
            from .example import load_example

            load_example(self._iface)
