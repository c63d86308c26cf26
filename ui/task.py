"""A dialog's long work, in the background."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject, QgsTask

from ..algorithms.framework.run import Run
from ..jk_plugin.base.errors import Cancelled, InputError


class RunTask(QgsTask):
    """Gives `work` a run of an algorithm, so that layers are read by the same rules as in the toolbox."""

    def __init__(self, title: str, algorithm: str, parameters: dict[str, Any], work: Callable[[Run], Any]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._context, self._feedback, self._work = QgsProcessingContext(), QgsProcessingFeedback(False), work
        self._context.setTransformContext(QgsProject.instance().transformContext())
        self._feedback.progressChanged.connect(self.setProgress)
        instance = QgsApplication.processingRegistry().createAlgorithmById(algorithm)
        self.log = Run(instance, parameters, self._context, self._feedback)
        self.parameters = parameters
        self.result: Any = None
        self.problem = "Cancelled."

    def run(self) -> bool:
        self.log.work_in(self._context, self._feedback)
        try:
            self.result = self._work(self.log)
        except Cancelled:
            return False
        except Exception as error:  # an exception must not leave this thread, or QGIS would lose it
            self.problem = str(error) if isinstance(error, InputError) else f"That failed: {error!r}"
            return False
        return True

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()
