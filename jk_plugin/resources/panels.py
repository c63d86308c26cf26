"""How well the grade of a period's production is known, at each block."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Integers, ratio
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..geometry.shape import Shape
from ..kriging.engine import Kriging
from ..kriging.estimator import Estimator
from ..shapes.estimation import estimate_shapes

PRECISION, CONFIDENCE = 0.15, 90.0
_LAYOUTS = ((0.0, 0.5), (0.4, 0.33), (0.8, 0.6), (1.2, 0.42))  # a turn in radians, and the share cut off at each step


def panels_of(centres: Floats, rock: Floats, size: float, turn: float = 0.0, share: float = 0.5) -> Iterator[Integers]:
    """Compact groups of blocks with equal rock, each of at most about `size`, cut again and again across their length.

    Boxes would not do: those on a thin or dipping body hold only a part of a period's ore.
    """
    points = centres.copy()
    points[:, :2] = centres[:, :2] @ [[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]]
    pending: list[tuple[Integers, int]] = [(np.arange(len(rock)), math.ceil(rock.sum() / size))] if len(rock) else []
    while pending:
        rows, count = pending.pop()
        if count <= 1 or len(rows) == 1:
            yield rows
            continue
        rows = rows[np.argsort(points[rows, points[rows].std(axis=0).argmax()], kind="stable")]
        first, running = max(round(count * share), 1), np.cumsum(rock[rows])
        cut = int(np.clip(np.searchsorted(running, running[-1] * first / count, side="right"), 1, len(rows) - 1))
        pending += [(rows[:cut], first), (rows[cut:], count - first)]


def relative_errors(
    kriging: Kriging,
    model: BlockModel,
    bodies: list[Shape],
    spacing: Floats,
    sizes: tuple[float, ...],
    workers: Workers,
    monitor: Monitor,
) -> Floats:
    """For each size of panel, the half-width of its 90% interval over its grade, at each block: (sizes, blocks).

    A panel lies in one of the `bodies`. Each block takes the mean of several layouts, so that no edge shows. A block
    that is more widely drilled than its panel, by the grid's `spacing`, is that much less sure.
    """
    panels = [
        (kind, Shape(body.blocks[rows], model.rock_at(body.blocks[rows])))
        for body in bodies
        for kind, size in enumerate(sizes)
        for layout in _LAYOUTS
        for rows in panels_of(model.grid.centres(body.blocks), body.fractions, size, *layout)
    ]
    ordinary = replace(kriging, estimator=Estimator("ordinary", kriging.estimator.trend, confidence=CONFIDENCE))
    results = estimate_shapes(ordinary, model, [panel for _, panel in panels], workers=workers, monitor=monitor)
    errors = np.zeros((len(sizes), model.grid.block_count), dtype=np.float32)
    for (kind, panel), result in zip(panels, results):
        error = np.fmin(ratio(result.cal_high - result.ok_est, abs(result.ok_est)), 1.0)
        own = spacing[panel.blocks]
        errors[kind, panel.blocks] += error * np.maximum(own / np.median(own), 1) / len(_LAYOUTS)
    return errors
