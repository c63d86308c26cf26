"""One run of an algorithm: its arguments, its log and its results."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
)

from ...jk_plugin.ledger import Ledger
from ...jk_plugin.monitor import Monitor
from .arguments import Arguments, as_text
from .staging import Staging, unwritable


class Run(Arguments):
    """What an algorithm's `execute` works with."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__(algorithm, parameters, context)
        self.feedback = feedback
        self.monitor = Monitor(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled)
        self.staging = Staging()
        self.results: dict[str, Any] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.chosen: dict[str, object] = {}

    # The log, which reports repeat

    def note(self, message: str) -> None:
        self.notes.append(message)
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.feedback.pushWarning(message)

    def chose(self, name: str, value: object, reason: str) -> None:
        """Record the value derived for a parameter that was left out."""
        self.chosen[name] = value
        self.note(f"{name} = {as_text(value)}: {reason}.")

    @contextmanager
    def ledger(self) -> Iterator[Ledger]:
        """A ledger for the core to write in. It goes to the log even if the work then fails."""
        ledger = Ledger()
        try:
            yield ledger
        finally:
            for note in ledger.notes:
                self.note(note)
            for warning in ledger.warnings:
                self.warn(warning)

    def settings(self) -> dict[str, str]:
        """Every input parameter that has a value, given or derived, as text for qgis_process."""
        names = [p.name() for p in self.algorithm.parameterDefinitions() if not p.isDestination()]
        values = {name: self.chosen.get(name, self.raw(name)) for name in names}
        return {name: self._setting(name, value) for name, value in values.items() if value is not None}

    def _setting(self, name: str, value: object) -> str:
        kind = self.algorithm.parameterDefinition(name).type()
        if kind in ("source", "raster") and (layer := self.layer(name)) is not None:
            selected = isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly
            return layer.publicSource() + (" (selected features)" if selected else "")
        if isinstance(value, (str, int, float, list)):
            return as_text(value)
        return self.algorithm.parameterDefinition(name).valueAsPythonString(value, self.context).strip("'")

    # Outputs

    def output_path(self, name: str) -> Path:
        """Where to write a file output. It moves to its destination only if the whole run succeeds."""
        if name not in self.results:
            definition = self.algorithm.parameterDefinition(name)
            is_layer = definition.type() != "fileDestination"
            resolve = self.algorithm.parameterAsOutputLayer if is_layer else self.algorithm.parameterAsFileOutput
            self.results[name] = resolve(self.parameters, name, self.context)
        return self.staging.stage(name, Path(self.results[name]))

    def write_text(self, name: str, text: str) -> None:
        try:
            self.output_path(name).write_text(text, encoding="utf-8")
        except OSError as error:
            raise unwritable(name, self.results[name], error.strerror) from error
