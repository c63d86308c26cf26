"""Putting the provider in QGIS's registry, and taking it out from under the windows that use it."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QWidget

from .provider import Provider


def register(iface: object) -> Provider:
    """A new provider, in place of any that an earlier load of the plugin has left for its models."""
    registry, provider = QgsApplication.processingRegistry(), Provider()
    if getattr(earlier := registry.providerById(provider.id()), "is_withdrawn", False):
        registry.removeProvider(earlier)
    registry.addProvider(provider)
    if iface is not None:  # or their Python halves would be collected with the plugin
        sip.transferto(provider, iface)
        sip.transferto(provider.lasting, iface)
    return provider


def withdraw(provider: Provider) -> None:
    """Remove it as soon as no model is open.

    QGIS looks up a model's algorithms by their ids for each run, and crashes if one has gone.
    """
    if sip.isdeleted(provider):
        return
    windows = [] if provider.warningMessage() else _windows_of_models()
    if not windows:
        QgsApplication.processingRegistry().removeProvider(provider)
        return
    provider.is_withdrawn = True
    once_closed = QTimer(provider.lasting, singleShot=True, interval=0)
    once_closed.timeout.connect(lambda: withdraw(provider))
    windows[0].destroyed.connect(once_closed.start)


def _windows_of_models() -> list[QWidget]:
    """Of any model, since one may hold another. The import needs GDAL, and so waits until that is known to serve."""
    from .framework.compat import algorithm_dialogs

    designers = [window for window in QApplication.topLevelWidgets() if window.inherits("QgsModelDesignerDialog")]
    dialogs = [dialog for dialog in algorithm_dialogs() if isinstance(dialog.algorithm(), QgsProcessingModelAlgorithm)]
    return [*designers, *dialogs]
