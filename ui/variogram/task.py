"""The dialog's long work, in the background: reading the samples, fitting, and pairing them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)

from ...algorithms.framework.run import Run
from ...algorithms.inputs.groups.samples import SampleLayer, read_samples
from ...jk_plugin.base.errors import Cancelled, InputError
from ...jk_plugin.fitting.domains import choose_variograms
from ...jk_plugin.fitting.panels import Panel, Variography, panels
from ...jk_plugin.variogram.model import Variogram


class VariogramTask(QgsTask):
    """Reads samples by the same rules as the algorithms. It fits a model unless it is given one."""

    def __init__(
        self, parameters: dict[str, Any], settings: Variography, statistic: str, variogram: Variogram | None
    ) -> None:
        super().__init__("Variogram", QgsTask.Flag.CanCancel)
        self._settings, self.statistic, self.variogram = settings, statistic, variogram
        self._context, self._feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self._context.setTransformContext(QgsProject.instance().transformContext())
        self._feedback.progressChanged.connect(self.setProgress)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("jk:variogram")
        self.log = Run(algorithm, parameters, self._context, self._feedback)
        self.parameters = parameters
        self.layer: SampleLayer | None = None
        self.plots: list[Panel] = []
        self.problem = "Cancelled."

    def run(self) -> bool:
        try:
            self.layer = read_samples(self.log)
            if self.variogram is None:
                monitor = self.log.monitor.part(0.1, 0.7)
                fitting = self.statistic, self._settings.longest_lag, monitor
                fit = choose_variograms(self.layer.samples, None, self.log, *fitting).fits[""]
                self.variogram, self.statistic = fit.variogram, fit.statistic
            self.plots = panels(self.layer.samples, self.variogram, self._settings, self.log.monitor.part(0.7, 1.0))
        except Cancelled:
            return False
        except Exception as error:  # an exception must not leave this thread, or QGIS would lose it
            self.problem = str(error) if isinstance(error, InputError) else f"The variogram failed: {error!r}"
            return False
        return True

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()
