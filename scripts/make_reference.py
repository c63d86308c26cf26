"""Write docs/algorithms.md from the provider."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from harness import ROOT, own_qgis

_SHARED_WITH = "blockestimate"
_INTRODUCTION = """# Algorithm reference

`make docs` writes this page from the provider. Run an algorithm as `qgis_process run jk:ID --KEY=value …`.
Parameters in **bold** are required. Distances are in the units of the samples' CRS.
[Outputs](outputs.md) explains the fields and bands.
"""


def _row(parameter: Any) -> str:
    from jackknife_kriging.algorithms.framework.steps import plain_label

    is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    default = parameter.defaultValue()
    default = (
        str(default).lower() if isinstance(default, bool) else f"{default:g}" if isinstance(default, float) else default
    )
    name = f"`{parameter.name()}`" if is_optional or default else f"**`{parameter.name()}`**"
    choices = (
        f" One of {', '.join(f'`{option}`' for option in parameter.options())}." if parameter.type() == "enum" else ""
    )
    kind = (
        "output"
        if parameter.isDestination()
        else {"source": "layer", "enum": "choice", "string": "text"}.get(parameter.type(), parameter.type())
    )
    words = f"{plain_label(parameter)}. {parameter.help()}{choices}".replace("<", "&lt;")
    return f"| {name} | {kind} | {default or ''} | {words} |"


def _section(algorithm: Any, shared: set[str]) -> Iterator[str]:
    yield f"## {algorithm.TITLE}: `{algorithm.id()}`\n"
    yield from (paragraph.replace("<", "&lt;") + "\n" for paragraph in algorithm.paragraphs())
    rows = {parameter.name(): _row(parameter) for parameter in algorithm.parameterDefinitions()}
    common = [name for name, row in rows.items() if row in shared and not row.startswith("| **")]
    yield "| Parameter | Kind | Default | Meaning |\n|---|---|---|---|"
    yield from (row for name, row in rows.items() if name not in common)
    if common:
        yield f"\nAs in `jk:{_SHARED_WITH}`: {', '.join(f'`{name}`' for name in common)}."
    if algorithm.NUMBERS:
        numbers = (f"`{name}`, {label[0].lower()}{label[1:]}" for name, label in algorithm.NUMBERS)
        yield f"\nNumbers returned: {'; '.join(numbers)}."
    yield ""


def reference() -> str:
    from jackknife_kriging.algorithms.provider import ALGORITHMS

    algorithms = {name: QgsApplication.processingRegistry().algorithmById(f"jk:{name}") for name in ALGORITHMS}
    first = algorithms.pop(_SHARED_WITH)
    lines = [_INTRODUCTION, *_section(first, set())]
    for algorithm in algorithms.values():
        lines += _section(algorithm, set(map(_row, first.parameterDefinitions())))
    return "\n".join(lines)


if __name__ == "__main__":
    with own_qgis():
        (ROOT / "docs" / "algorithms.md").write_text(reference(), encoding="utf-8")
