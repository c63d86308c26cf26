"""The checks in a statement's report: the blocks against their samples, and the holes that matter most."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from ...jk_plugin.base.ledger import in_domain
from ...jk_plugin.data.units import heading, substance
from ...jk_plugin.resources.checks import check_domains
from ...jk_plugin.resources.inventory import Grade
from ...jk_plugin.resources.statement import Figure, Line, Statement
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer, read_workers
from .page import Page, Printed
from .rounding import scale_of, significant

_NOTABLE_BIAS = 0.1


def add_checks(page: Page, run: Run, layer: SampleLayer, statement: Statement) -> None:
    names, rows = list(statement.grades[0].kriging.domains), []
    for g, grade in enumerate(statement.grades):
        stage = run.monitor.part(0.92, 0.98).nth(g, len(statement.grades))
        checks = check_domains(grade.kriging, statement.table, g, names, layer.model.grid, read_workers(run), stage)
        for name, check in checks.items():
            errors = check.agreement
            tested = [errors.count, errors.mean_error, errors.rmse, errors.slope] if errors else [0, None, None, None]
            shares = Printed(f"{check.bias:+.1%}"), Printed(f"{check.held:.0%}" if errors else "–")
            rows.append(
                [
                    substance(grade.name) + in_domain(name),
                    check.block_mean,
                    check.nearest_mean,
                    shares[0],
                    *tested,
                    shares[1],
                ]
            )
            if abs(check.bias) > _NOTABLE_BIAS:
                run.warn(
                    f"The blocks of '{grade.name}'{in_domain(name)} are {check.bias:+.0%} from the mean of their "
                    "nearest samples. Look at its swaths with 'Validate a block model'.",
                    abs(check.bias),
                )
    page.section(
        "Checks",
        "With no cut-off, the blocks should average within about 5% of their nearest samples. Cross-validation "
        "estimates up to 2,000 samples, each without itself and the rest of any hole that it is in. The mean error "
        "(true minus estimate) should be near 0, the slope of true on estimate near 1, and the share inside the "
        "interval near its confidence.",
    )
    header = "", "Blocks", "Nearest sample", "Difference", "Samples tested", "Mean error", "RMSE", "Slope", "Inside"
    page.table(header, rows)


def add_holes(page: Page, grades: Sequence[Grade], lines: Mapping[str, Line]) -> None:
    noun = "hole" if grades[0].kriging.samples.has_holes else "sample"
    page.section(
        f"The {noun}s on which the metal depends most",
        f"The jackknife kriges the same blocks without each {noun} in turn, with no new search. One that moves a "
        "line by more than a few percent is worth checking, or twinning.",
    )
    header = ["Grade", noun.capitalize(), "Grade without it", "Metal without it", "Change"]
    for title, line in lines.items():
        if line.figures[grades[0].name].without:
            page.table(header, [row for grade in grades for row in _hole_rows(grade, line.figures[grade.name])], title)


def _hole_rows(grade: Grade, figure: Figure) -> Iterator[list[object]]:
    samples, (unit, size) = grade.kriging.samples, scale_of(figure.metal[:1], grade.metal_unit, is_metal=True)
    most = 5 if grade.weight else 2  # more holes for a grade that the cut-off applies to
    for hole, without in list(figure.without.items())[:most]:
        metal = f"{significant(without * figure.to_metal / size, 3)} {unit}" if math.isfinite(figure.to_metal) else "–"
        change = f"{without / figure.grade - 1:+.1%}" if figure.grade else "–"
        printed = map(Printed, (significant(without, 3), metal, change))
        yield [heading(grade.name, grade.unit), str(samples.hole_names[hole]), *printed]
