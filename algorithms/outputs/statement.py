"""What a statement hands over: its lines, and its blocks as a table or an OMF file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ...jk_plugin.base.arrays import Floats, ratio
from ...jk_plugin.formats.omf import Volume
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.kriging.measures import THICKNESS
from ...jk_plugin.resources.classes import BOTH, CLASSES
from ...jk_plugin.resources.curves import ALL
from ...jk_plugin.resources.inventory import BlockTable, Grade
from ...jk_plugin.resources.statement import Statement
from ..framework.run import Run
from ..inputs.layers.crs import Crs
from .block_points import place_columns, place_names
from .tables import open_table, point_type

EQUIVALENT = "equivalent"
_OF_A_GRADE = ("", "_low", "_high", "_metal", "_metal_low", "_metal_high")


def write_lines(run: Run, output: str, statement: Statement, keys: Mapping[str, str]) -> None:
    """`keys` are what the tables call the shapes."""
    grades, has_equivalent, has_overlaps = statement.grades, run.given("EQUIVALENT"), len(keys) > 1
    columns: list[tuple[str, type]] = [
        ("shape", str),
        ("domain", str),
        ("class", str),
        ("cutoff", float),
        ("tonnes", float),
    ]
    for grade in grades:
        columns += [*((grade.name + ending, float) for ending in _OF_A_GRADE), (f"{grade.name}_metal_unit", str)]
    columns += [(EQUIVALENT + ending, float) for ending in _OF_A_GRADE[:3] if has_equivalent]
    columns += [("volume", float), ("coverage", float), ("is_total", int), *[("overlaps", str)] * has_overlaps]
    columns += [("tonnes_low", float), ("tonnes_high", float)]
    with open_table(run, output, columns) as table:
        for line in statement.lines:
            row: list[object] = [keys[line.shape], line.domain or ALL, line.category, line.cutoff, line.tonnes]
            for grade in grades:
                figure = line.figures[grade.name]
                row += [figure.grade, figure.low, figure.high, *figure.metal, grade.metal_unit]
            row += [line.selecting.grade, line.selecting.low, line.selecting.high] * has_equivalent
            row += [line.volume, statement.coverage[line.shape], int(line.domain is None or line.category == BOTH)]
            row += ["; ".join(keys[name] for name in statement.overlaps[line.shape]) or None] * has_overlaps
            table.add([*row, *line.tonnes_with_limits[1:]])


def plain_name(name: str) -> str:
    """As mine planning software wants it: 'Zn (%)' is 'zn_pct'."""
    letters = unicodedata.normalize("NFKD", name.replace("%", " pct")).encode("ascii", "ignore").decode().lower()
    plain = "_".join(re.findall("[a-z0-9]+", letters))
    return plain if plain[:1].isalpha() else f"grade_{plain}".strip("_")


def _grade_columns(run: Run, table: BlockTable, grades: Sequence[Grade]) -> list[tuple[str, Floats]]:
    columns = [(plain_name(grade.name), values) for grade, values in zip(grades, table.grades)]
    return columns + [(EQUIVALENT, table.selecting)] * run.given("EQUIVALENT")


def write_block_table(run: Run, statement: Statement, shapes: Iterable[str], grid: Grid, crs: Crs) -> None:
    grades = statement.grades
    table, domains = statement.table, [name or ALL for name in grades[0].kriging.domains]
    table = table.subset(np.lexsort((table.blocks, table.shapes)))
    labels = {
        "shape": (shapes, table.shapes),
        "domain": (domains, table.domains),
        "class": (CLASSES, table.classes),
    }
    tonnes = table.fractions * table.thickness * table.density * statement.block_volume
    numbers = [
        ("rock_frac", table.fractions),
        ("density", table.density),
        ("tonnes", tonnes),
        *_grade_columns(run, table, grades),
    ]
    numbers += [(THICKNESS, table.thickness)] * run.given("THICKNESS_FIELD")
    columns = [
        *((name, float) for name in place_names(grid)),
        *((name, str) for name in labels),
        *((name, float) for name, _ in numbers),
    ]
    centres = grid.centres(table.blocks)
    words = [np.array(list(names))[codes] for names, codes in labels.values()]
    with open_table(run, "OUTPUT_BLOCKS", columns, point_type(grid.dimensions), crs) as output:
        output.add_arrays(centres, [*place_columns(grid, centres), *words, *(values for _, values in numbers)])


def volumes(run: Run, statement: Statement, keys: Mapping[str, str], grid: Grid) -> Iterator[Volume]:
    """One for each shape. A block's parts are merged by their tonnes, under the domain and class of the largest."""
    for code, name in enumerate(keys.values()):
        rows = statement.table.subset(statement.table.shapes == code)
        if len(rows.blocks):
            yield _volume(run, name, rows.subset(np.argsort(rows.fractions, kind="stable")), statement.grades, grid)


def _volume(run: Run, name: str, rows: BlockTable, grades: Sequence[Grade], grid: Grid) -> Volume:
    centres, half = grid.centres(rows.blocks), np.array(grid.size) / 2
    box = Grid.covering((centres.min(axis=0) - half).tolist(), (centres.max(axis=0) + half).tolist(), grid.size)
    cells = box.locate(centres)

    def total(terms: Floats) -> Floats:
        return np.bincount(cells, terms, box.block_count).reshape(box.shape)

    def of_largest(codes: np.ndarray) -> np.ndarray:
        spread, last = np.full(box.shape, -1), len(cells) - 1 - np.unique(cells[::-1], return_index=True)[1]
        spread.flat[cells[last]] = codes[last]
        return spread

    rock, masses = total(rows.fractions), total(rows.masses)
    bulk = rows.fractions * rows.thickness
    numbers = {"rock_frac": rock, "density": ratio(total(bulk * rows.density), total(bulk))}
    numbers.update({THICKNESS: ratio(total(bulk), rock)} if run.given("THICKNESS_FIELD") else {})
    for title, values in _grade_columns(run, rows, grades):
        means = np.where(
            total(np.isfinite(values)) > 0, ratio(total(rows.masses * np.nan_to_num(values)), masses), np.nan
        )
        numbers[f"{title}_{len(numbers)}" if title in numbers else title] = means
    domains = [domain or ALL for domain in grades[0].kriging.domains]
    labels = {"domain": (of_largest(rows.domains), domains), "class": (of_largest(rows.classes), CLASSES)}
    return Volume(name, box, numbers, labels)
