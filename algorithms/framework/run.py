"""One run of an algorithm: its parameters read strictly, its log, and its results."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
)

from ...jk_plugin.errors import InputError, require_choice, require_positive
from ...jk_plugin.ledger import Ledger
from ...jk_plugin.monitor import Monitor
from .compat import plain
from .parameters import TABLE
from .staging import Staging, unwritable

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


class Run:
    """What an algorithm's `execute` works with.

    QGIS reads an absent number, or 'abc', as 0, and the boolean 'no' as true. The readers here look at
    the raw value: absent is the parameter's default or None, and nonsense is an error.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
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
        self.note(f"{name} = {_as_text(value)}: {reason}.")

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
            return _as_text(value)
        return self.algorithm.parameterDefinition(name).valueAsPythonString(value, self.context).strip("'")

    # Parameters

    def has(self, name: str) -> bool:
        """Whether this algorithm has such a parameter."""
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        """Whether the caller set this parameter. False for one that this algorithm does not have."""
        return self.has(name) and self._passed(name) is not None

    def _passed(self, name: str) -> Any:
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        value = plain(value)
        return None if isinstance(value, (str, list)) and not value else value

    def raw(self, name: str) -> Any:
        """The value passed, else the default, else None."""
        if self.given(name):
            return self._passed(name)
        definition = self.algorithm.parameterDefinition(name)
        return None if definition is None else plain(definition.defaultValue())

    def number(self, name: str) -> Any:
        """A float, or None for a parameter with no value and no default."""
        value = self.raw(name)
        return None if value is None else _finite(name, value)

    def positive(self, name: str) -> Any:
        """A float above 0, or None for a parameter with no value and no default."""
        value = self.number(name)
        if value is not None:
            require_positive(name, value)
        return value

    def integer(self, name: str) -> Any:
        """An int, or None for a parameter with no value and no default."""
        value = self.number(name)
        if value is not None and not value.is_integer():
            raise InputError(f"{name} is {value:g}. Give a whole number.")
        return None if value is None else int(value)

    def numbers(self, name: str) -> list[float]:
        """A list typed as '0.5, 1, 2', or with spaces or semicolons. Empty if it was left out."""
        typed = self.text(name) or ""
        if re.search(r"\d,\d", typed) and re.search(r"[;\s]", typed.strip()):
            raise InputError(f"{name} is '{typed}', where a comma may be a decimal mark. Write it like 0.5, 1, 2.")
        words = typed.replace(";", " ").replace(",", " ").split()
        return [_finite(name, word) for word in words]

    def flag(self, name: str) -> bool:
        word = str(self.raw(name) or False).strip().lower()
        if word not in _TRUE + _FALSE:
            raise InputError(f"{name} is '{word}'. Give true or false.")
        return word in _TRUE

    def choice(self, name: str) -> Any:
        """One of the options, or None for a parameter with no value and no default."""
        value = self.raw(name)
        if value is not None:
            require_choice(name, value, self.algorithm.parameterDefinition(name).options())
        return value

    def text(self, name: str) -> str | None:
        value = self.raw(name)
        return None if value is None else _as_text(value)

    def layer(self, name: str) -> Any:
        """The map layer behind a layer parameter, or None."""
        value = self.raw(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return self.algorithm.parameterAsLayer({name: value}, name, self.context)

    def source(self, name: str) -> QgsProcessingFeatureSource | None:
        """The features of a layer parameter, honouring its filter and 'selected features only'.

        Invalid geometries are let through, for the readers to repair and report.
        """
        if not self.given(name):
            return None
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(f"{name} could not be opened as a vector layer. Check its path and format.")
        source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        return source

    def table_file(self, name: str) -> Path | None:
        """The file that a table parameter names, if it is of a kind that the plugin reads better than QGIS."""
        definition, value = self.algorithm.parameterDefinition(name), self.raw(name)
        if definition.type() != "source" or definition.dataTypes() != [TABLE] or not isinstance(value, str):
            return None
        return Path(value) if value.lower().endswith(TABLE_SUFFIXES) and Path(value).is_file() else None

    def raster(self, name: str) -> QgsRasterLayer | None:
        if not self.given(name):
            return None
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None:
            raise InputError(f"{name} could not be opened as a raster. Check its path and format.")
        return layer

    def field(self, name: str, source: QgsProcessingFeatureSource) -> int | None:
        """The index in `source` of the field that a parameter names."""
        wanted = self.text(name)
        if wanted is None:
            return None
        index = source.fields().lookupField(wanted)
        if index < 0:
            known = ", ".join(source.fields().names()[:40])
            raise InputError(f"{name} is '{wanted}', but the layer has no such field. Choose one of: {known}.")
        return index

    # Outputs

    def destination(self, name: str) -> str:
        """An output as the caller wrote it: a path, a database table or 'TEMPORARY_OUTPUT'. Else ''."""
        value = self.raw(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink.value(self.context.expressionContext())[0]
        return str(plain(value) or "")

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


def _finite(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} has '{value}', which is not a number. Write it like 12.5, with a point.")
    return number


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
