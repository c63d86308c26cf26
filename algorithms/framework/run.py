"""One run of an algorithm: its arguments, its log and its results."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import QgsFeatureSink, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ...jk_plugin.base.ledger import Ledger, as_text
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.base.parallel import awaited
from ...jk_plugin.blocks.settings import Settings
from .destinations import Destination
from .relay import Relay
from .sources import Sources
from .staging import Staging, unwritable

Result = TypeVar("Result")
INHERITED = "When the block model was made: "


class Run(Sources, Ledger):
    """What an algorithm's `execute` works with. Make it on the main thread, and use it on any."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        Sources.__init__(self, algorithm, parameters, context)
        Ledger.__init__(self)
        self.work_in(context, feedback)
        self.staging = Staging()
        self.destinations: dict[str, Destination] = {}
        self.afterwards: list[Callable[[], None]] = []
        """What is left to do once the outputs are in place."""
        self.results: dict[str, Any] = {}
        self.stored: dict[str, object] = {}
        """The value that a settings file gave to each parameter."""
        self._holds_warnings = False
        self.file = Settings()
        """What SETTINGS holds. It has a job only if this run continues that."""
        for name in (d.name() for d in algorithm.parameterDefinitions() if d.type() == "enum"):
            if self.choice(name) != self.text(name):  # a model's own list may be in another order
                self.note(f"{name} = {self.choice(name)}: choice {self.text(name)} of its list, counted from 0.")

    def work_in(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        """Each thread has a context of its own."""
        self.context, self.feedback = context, feedback
        self.transform_context = context.transformContext()  # a copy, which awaited work may use
        self._relay = Relay(feedback)
        self.monitor = Monitor(self._relay.progress, self._relay.cancelled)

    def awaiting(self, work: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        """Do long work that Cancel need not wait for. It may log, but must not use the context, a layer or a table."""
        try:
            return awaited(self.monitor, self.staging.using()(work), *arguments, **options)
        finally:
            self.monitor.check()  # which also passes on its last messages

    # The ledger, which goes to the log as it is written, and which reports repeat

    def note(self, message: str) -> None:
        if not {message, self.subject + message} & set(self.notes):
            super().note(message)
            self._relay.say(self.notes[-1], is_warning=False)

    def warn(self, message: str, effect: float | None = None) -> None:
        said = {message, self.subject + message}
        if not (said | {INHERITED + words for words in said}) & set(self.warnings):
            super().warn(message, effect)
            if not self._holds_warnings or self.warnings[-1] in self.alarms:
                self._relay.say(self.warnings[-1], is_warning=True)

    @contextmanager
    def ranking_warnings(self) -> Iterator[None]:
        """The log gets the warnings together at the end, with the gravest first. Alarms do not wait."""
        self._holds_warnings, said = True, list(self.warnings)
        try:
            yield
        finally:
            self._holds_warnings = False
            for warning in (warning for warning in self.ranked_warnings if warning not in (*said, *self.alarms)):
                self._relay.say(warning, is_warning=True)

    def numbers(self, name: str) -> list[float]:
        values, typed = super().numbers(name), self.text(name) or ""
        if re.fullmatch(r"-?\d+,\d+", typed.strip()):
            pair, one = f"{values[0]:g} and {values[1]:g}", typed.replace(",", ".")
            self.warn(f"{name} is '{typed}', read as the two values {pair}. For one, type {one}.")
        return values

    def settings(self) -> dict[str, str]:
        """Every input parameter that has a value, given or derived, as text for qgis_process."""
        names = [p.name() for p in self.algorithm.parameterDefinitions() if not p.isDestination()]
        values = {name: self.chosen.get(name, self.stored.get(name, self.raw(name))) for name in names}
        return {name: self._setting(name, value) for name, value in values.items() if value is not None}

    def _setting(self, name: str, value: object) -> str:
        if name in self.chosen or name in self.stored:
            return as_text(value)
        is_choice = self.algorithm.parameterDefinition(name).type() == "enum"
        return self.choice(name) if is_choice else self.title_of(name) or as_text(value)

    # Outputs

    def output_path(self, name: str) -> Path:
        """Where to write a file output. It moves to its destination only if the whole run succeeds."""
        return self.staging.stage(name, Path(self.destinations[name].path or ""))

    def sink(self, name: str, *layout: Any) -> QgsFeatureSink:
        """QGIS's own writer, for these fields, geometry type and CRS. It writes at once, with no staging."""
        sink, self.results[name] = self.algorithm.parameterAsSink(
            {name: self.parameters[name]}, name, self.context, *layout
        )
        return sink

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            path.write_text(text, encoding="utf-8")

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        try:
            yield self.output_path(name)
        except OSError as error:
            raise unwritable(name, self.results[name], error.strerror) from error
