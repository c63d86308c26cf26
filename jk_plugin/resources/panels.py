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
    body: Shape,
    bulk: Floats,
    spacing: Floats,
    sizes: tuple[float, ...],
    workers: Workers,
    monitor: Monitor,
) -> Floats:
    """For each size of panel, the half-width of its 90% interval over its grade, at each row of one domain's body.

    Each row takes the mean of several layouts, so that no edge shows. One that is more widely drilled than its panel
    is that much less sure.
    """
    centres, errors = model.grid.centres(body.blocks), np.zeros((len(sizes), len(bulk)), dtype=np.float32)
    panels = [
        (kind, rows)
        for kind, size in enumerate(sizes)
        for layout in _LAYOUTS
        for rows in panels_of(centres, bulk, size, *layout)
    ]
    method = "ordinary" if kriging.local_mean is None else "simple"  # whose `ok_est` is then of the residuals
    plain = replace(kriging, estimator=Estimator(method, kriging.estimator.trend, confidence=CONFIDENCE))
    results = estimate_shapes(plain, model, [body.subset(rows) for _, rows in panels], workers=workers, monitor=monitor)
    for (kind, rows), result in zip(panels, results):
        error = np.fmin(ratio(result.cal_high - result.ok_est, abs(result.ok_est)), 1.0)
        errors[kind, rows] += error * np.maximum(spacing[rows] / np.median(spacing[rows]), 1) / len(_LAYOUTS)
    return errors
