"""The values that a caller gave, read strictly."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterNumber,
    QgsProperty,
)

from ...jk_plugin.base.errors import LONGEST_SIDE, InputError, require_choice, require_length, require_positive
from ...jk_plugin.base.ledger import as_text
from .compat import plain
from .parameters import TABLE

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_SIDES = ("_SIZE", "_SIZE_Y", "_HEIGHT")
_ENDLESS = 1e100  # as good as any longer distance, and its square does not overflow
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


class Arguments:
    """QGIS reads an absent number, or 'abc', as 0, and the boolean 'no' as true. The readers here look at
    the raw value: absent is the parameter's default or None, and nonsense is an error.
    """

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self._passed = {name: _evaluated(name, value, context) for name, value in parameters.items() if self.has(name)}
        self.adopted: dict[str, Any] = {}

    def has(self, name: str) -> bool:
        """Whether this algorithm has such a parameter."""
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        """Whether the caller set this parameter. False for one that this algorithm does not have."""
        return self._passed.get(name) is not None

    def is_stated(self, name: str) -> bool:
        """Whether the caller chose this value. A dialog passes every default, and those say nothing."""
        if not self.given(name) or name in self.adopted:
            return False
        definition = self.algorithm.parameterDefinition(name)
        return not (self.is_from_a_form and self.value(name) == plain(definition.defaultValueForGui()))

    @property
    def is_from_a_form(self) -> bool:
        """Whether the caller passed every default, or every input that a dialog shows."""
        inputs = [d for d in self.algorithm.parameterDefinitions() if not d.isDestination()]
        shown = [d for d in inputs if not d.flags() & d.Flag.FlagHidden]
        with_defaults = [d for d in inputs if plain(d.defaultValue()) is not None]
        return any(all(d.name() in self.parameters for d in group) for group in (shown, with_defaults) if group)

    def adopt(self, name: str, value: Any) -> None:
        """Take a value from elsewhere as if it had been passed."""
        self._passed[name] = self.adopted[name] = value

    def value(self, name: str) -> Any:
        """Read as the parameter's type asks."""
        definition = self.algorithm.parameterDefinition(name)
        if definition.type() == "number" and definition.dataType() == QgsProcessingParameterNumber.Type.Integer:
            return self.integer(name)
        readers = {"number": self.number, "distance": self.number, "enum": self.choice, "boolean": self.flag}
        return readers.get(definition.type(), self.raw)(name)

    def raw(self, name: str) -> Any:
        """The value passed, else the default, else None."""
        return self._passed[name] if self.given(name) else self.default(name)

    def default(self, name: str) -> Any:
        definition = self.algorithm.parameterDefinition(name)
        return None if definition is None else plain(definition.defaultValue())

    def number(self, name: str) -> Any:
        """A float, or None for a parameter with no value and no default."""
        value = self.raw(name)
        if value is None:
            return None
        number = _finite(name, value)
        if number > 0 and self.algorithm.parameterDefinition(name).type() == "distance":
            require_length(name, number, LONGEST_SIDE if name.endswith(_SIDES) else math.inf)
            return min(number, _ENDLESS)
        return number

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
        if re.search(r";|,\s", typed):  # the spaces left in each value can then only mark thousands
            typed = re.sub(r"(?<![\d.])[1-9]\d{0,2}(\s\d{3})+(?!\d)", lambda found: re.sub(r"\s", "", found[0]), typed)
        words = typed.replace(";", " ").replace(",", " ").split()
        if any(re.fullmatch(r"0\d\d", word) for word in words[1:]) and name != "AZIMUTHS":
            raise InputError(f"{name} is '{typed}', which may have thousands marks. Write it like 500, 1000, 2000.")
        if re.fullmatch(r"\d+(,\d+){3,}", typed.strip()) and name != "AZIMUTHS" and _pair_up_as_decimals(words):
            raise InputError(f"{name} is '{typed}', where a comma may be a decimal mark. Write it like 0.3, 0.5.")
        return [_finite(name, word) for word in words]

    def names(self, name: str) -> list[str]:
        """A list of fields, or their names typed with commas or semicolons."""
        value = self.raw(name) or []
        names = value if isinstance(value, list) else re.split("[;,]", str(value))
        return [str(word).strip() for word in names if str(word).strip()]

    def flag(self, name: str) -> bool:
        word = str(self.raw(name) or False).strip().lower()
        if word not in _TRUE + _FALSE:
            raise InputError(f"{name} is '{word}'. Give true or false.")
        return word in _TRUE

    def choice(self, name: str) -> Any:
        """One of the options, or None for a parameter with no value and no default.

        An Enum input of the modeller gives the option's place in the list, from 0.
        """
        value = self.text(name)
        if value is None:
            return None
        options = self.algorithm.parameterDefinition(name).options()
        if value.isdecimal() and int(value) < len(options):
            return options[int(value)]
        require_choice(name, value, options)
        return value

    def text(self, name: str) -> str | None:
        value = self.raw(name)
        return None if value is None else as_text(value)

    def table_file(self, name: str) -> tuple[Path, str | None] | None:
        """The file and sheet that a table parameter names, if the plugin reads its kind better than QGIS does."""
        definition, value = self.algorithm.parameterDefinition(name), self.raw(name)
        if definition.type() != "source" or definition.dataTypes() != [TABLE] or not isinstance(value, str):
            return None
        file, _, sheet = value.partition("|layername=")
        is_table = file.lower().endswith(TABLE_SUFFIXES) and "|" not in sheet and Path(file).is_file()
        return (Path(file), sheet or None) if is_table else None


def _evaluated(name: str, value: Any, context: QgsProcessingContext) -> Any:
    """QGIS takes a broken expression for NULL, which would pass for a parameter that was left out."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):  # batch mode wraps even an empty output
        value = value.sink
    if isinstance(value, QgsProperty) and value.isActive() and (text := value.expressionString() or value.field()):
        expression, scopes = QgsExpression(value.asExpression()), context.expressionContext()
        value = expression.evaluate(scopes)
        unknown = [
            f"there is no @{v}" for v in sorted(expression.referencedVariables()) if v and not scopes.hasVariable(v)
        ]
        fault = expression.parserErrorString() or expression.evalErrorString()
        if fault or (unknown and plain(value) is None):
            why = " ".join((fault or unknown[0]).split()).rstrip(".")
            raise InputError(f"{name} is the expression '{text}', which fails: {why}. Correct it, or clear {name}.")
    elif isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return None if _is_blank(value) else plain(value)


def _is_blank(value: Any) -> bool:
    """What a widget passes when nothing is chosen in it. The modeller's chooser of several fields passes ['']."""
    value = plain(value)
    if isinstance(value, list):
        return all(map(_is_blank, value))
    return value is None or (isinstance(value, str) and not value.strip())


def _finite(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} has '{value}', which is not a number. Write it like 12.5, with a point.")
    return number


def _pair_up_as_decimals(words: list[str]) -> bool:
    """Whether whole numbers that are in no order would rise as decimals, as 0,3,0,5 does."""
    wholes, decimals = list(map(int, words)), [float(".".join(words[i : i + 2])) for i in range(0, len(words), 2)]
    return sorted(set(wholes)) not in (wholes, wholes[::-1]) and decimals == sorted(set(decimals))
