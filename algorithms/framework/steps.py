"""The order of a dialog: what a job always needs, and then the rest by the steps of the job."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import wraps
from typing import Any, Callable, TypeVar

from qgis.core import QgsProcessingParameterDefinition as Parameter

STEPS = (
    "",
    "Job",
    "Samples",
    "Domains",
    "Variogram",
    "Blocks",
    "Search",
    "Estimator",
    "Grades",
    "Tonnes",
    "Classes",
    "Shapes",
    "Pit",
    "Tables",
    "Columns",
    "Run",
)
Maker = TypeVar("Maker", bound=Callable[..., Any])


def in_step(name: str, *parameters: Parameter) -> list[Parameter]:
    """One that has a step already keeps it."""
    for parameter in parameters:
        parameter.setMetadata({"step": name, **parameter.metadata()})
    return list(parameters)


def step(name: str) -> Callable[[Maker], Maker]:
    """Marks a function that makes the parameters of a step."""

    def decorate(make: Any) -> Any:
        @wraps(make)
        def made(*arguments: Any, **options: Any) -> Any:
            parameters = make(*arguments, **options)
            return in_step(name, *parameters) if isinstance(parameters, list) else in_step(name, parameters)[0]

        return made

    return decorate


def plain_label(parameter: Parameter) -> str:
    return parameter.metadata().get("label", parameter.description())


def in_order(parameters: Iterable[Parameter], basic: str | None, hidden: Collection[str]) -> list[Parameter]:
    """`basic`, if given, names in order the only inputs that are not advanced. The `hidden` steps are not shown."""
    names, advanced, placed = (basic or "").split(), Parameter.Flag.FlagAdvanced, []
    for parameter in parameters:
        if basic and not parameter.isDestination():
            flags = parameter.flags()
            parameter.setFlags(flags & ~advanced if parameter.name() in names else flags | advanced)
        step_name = parameter.metadata().get("step", "")
        if step_name in hidden:
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagHidden)
        if not parameter.flags() & advanced:
            place = 2 * parameter.isDestination(), names.index(parameter.name()) if parameter.name() in names else 0
        else:
            place = 1, STEPS.index(step_name)
            label = parameter.description()
            parameter.setMetadata({"label": label, **parameter.metadata()})
            parameter.setDescription(f"{step_name} · {label}" if step_name else label)
        placed.append((place, parameter))
    return [parameter for _, parameter in sorted(placed, key=lambda both: both[0])]
