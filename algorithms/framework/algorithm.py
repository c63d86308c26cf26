"""The base class of every algorithm."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...jk_plugin.base.errors import Cancelled, InputError
from ..installation import ICON
from ..manual import manual_url
from ..outputs.preflight import check_outputs
from ..toolbox import PLACES
from .arguments import Arguments
from .parameters import Parameter
from .recall import recall
from .run import Run
from .steps import in_order


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the class attributes, lists its parameters in `define` and works in `execute`."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    HELP: ClassVar[str]
    """Plain paragraphs with a blank line between them. The first is the summary."""
    NUMBERS: ClassVar[tuple[tuple[str, str], ...]] = ()
    """The names and labels of the numbers that `execute` puts in `run.results`."""

    BASIC: ClassVar[str | None] = None
    """The inputs that a dialog shows at once, where the shared groups would offer too many."""
    HIDDEN: ClassVar[tuple[str, ...]] = ()
    """The steps that a dialog leaves to the settings file. Their parameters still work in scripts and models."""
    RECALLED_AS: ClassVar[Mapping[str, str]] = {}
    """For a parameter that a settings file knows by another name, that name, or '' if it is to take nothing."""

    _prepared: Run | None = None

    def define(self) -> Iterable[Parameter]:
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return f"{PLACES[self.ID][2]} {self.TITLE}"

    def groupId(self) -> str:
        return PLACES[self.ID][0]

    def group(self) -> str:
        return PLACES[self.ID][1]

    def tags(self) -> list[str]:
        return ["kriging", "geostatistics", "jackknife", "grade", "resource", "mining"]

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def paragraphs(self) -> list[str]:
        return [" ".join(paragraph.split()) for paragraph in self.HELP.strip().split("\n\n")]

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(paragraph, quote=False) for paragraph in self.paragraphs())

    def helpUrl(self) -> str:
        return manual_url("algorithms", self.ID)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in in_order(self.define(), self.BASIC, self.HIDDEN):
            self.addParameter(parameter)
        for name, label in self.NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks for this just before it makes its own dialog, which then opens on likely layers and columns."""
        from ..inputs.tables.guesses import openings

        for name, value in openings(self).items():
            self.parameterDefinition(name).setGuiDefaultValueOverride(value)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """Name the remedy for a bad number or choice, where QGIS would say only 'incorrect value'."""
        try:
            given = Arguments(self, parameters, context)
            for definition in self.parameterDefinitions():
                given.value(definition.name())
        except InputError as error:
            return False, str(error)
        if all(
            d.type() == "enum"
            or given.table_file(d.name())
            or d.checkValueIsAcceptable(parameters.get(d.name()), context)
            for d in self.parameterDefinitions()
        ):
            return True, ""
        return super().checkParameterValues(parameters, context)

    def _labels_for(self, message: str) -> str:
        """Messages name parameters by their ids, which a dialog does not show."""
        named = filter(None, map(self.parameterDefinition, dict.fromkeys(re.findall(r"\b[A-Z][A-Z_]+\b", message))))
        advanced = Parameter.Flag.FlagAdvanced
        labels = [
            f"{p.name()} is the entry '{p.name().lower()}' of the settings file"
            if p.flags() & Parameter.Flag.FlagHidden
            else f"{p.name()} is '{p.description()}'{' under Advanced' * bool(p.flags() & advanced)}"
            for p in named
        ]
        return f"\nIn the dialog, {'; '.join(labels)}." if labels else ""

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn what stops a run into a message for the user."""
        try:
            yield
        except InputError as error:
            raise QgsProcessingException(f"{error}{self._labels_for(str(error))}") from None
        except Cancelled:
            raise QgsProcessingException("Cancelled. No output was written.") from None
        except MemoryError:
            raise QgsProcessingException(
                "The computer ran out of memory. Use larger blocks, a smaller extent or fewer samples."
            ) from None

    def _begin(self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Run:
        run = Run(self, parameters, context, feedback)
        recall(run, self.RECALLED_AS)
        return run

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        """QGIS calls this on the main thread, and `processAlgorithm` on another."""
        with self._explained():
            self._prepared = self._begin(parameters, context, feedback or QgsProcessingFeedback())
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        with self._explained():
            run, self._prepared = self._prepared or self._begin(parameters, context, QgsProcessingFeedback()), None
            run.work_in(context, feedback or run.feedback)
            try:
                check_outputs(run)
                with run.staging.using():
                    self.execute(run)
                run.monitor.step(1.0)
                run.staging.commit()
            finally:
                run.staging.clear()
        for step in run.afterwards:
            step()
        return {name: None if value != value else value for name, value in run.results.items()}  # NaN is NULL
