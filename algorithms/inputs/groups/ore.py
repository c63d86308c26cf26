"""What a shell is to hold, and how it is shaped."""

from __future__ import annotations

from collections.abc import Iterable

from ....jk_plugin.shells.attitudes import Trend
from ....jk_plugin.shells.ore import Ore
from ...framework import parameters as p
from ...framework.run import Run


def shell_shape_parameters() -> Iterable[p.Parameter]:
    yield p.distance(
        "MIN_THICKNESS",
        "Least thickness",
        "Measured down the hole. Waste thinner than this is counted as ore, and then ore thinner than this is "
        "dropped. If left out, it is two sample lengths, or one if two would lose much of the ore. In 2D it is the "
        "least width, with no limit if left out.",
    )
    help = (
        "How far the shell may reach from the nearest ore sample, in the plane of the ore. If left out, this depends "
        "on the local drill spacing."
    )
    yield p.distance("MAX_DISTANCE", "Farthest from the ore", help)
    help = "In degrees, with the dip direction. If left out, each body of ore gets the attitude that suits its holes."
    yield p.number("PLANE_DIP", "Dip of the ore", help)
    yield p.number("DIP_DIRECTION", "Dip direction of the ore", "In degrees from north.")
    help = (
        "In degrees in the plane of the ore, as for a variogram. The ore is assumed to continue twice as far along "
        "the pitch as across it."
    )
    yield p.number("PITCH", "Pitch of its shoots", help)
    help = "How many times farther the ore runs in its plane than across it. From the intercepts if left out."
    yield p.number("FLATTENING", "Flattening", help)


def read_ore(run: Run, cutoff: float | None, max_distance: float | None = None) -> Ore:
    trend = Trend(*map(run.number, ("PLANE_DIP", "DIP_DIRECTION", "PITCH", "FLATTENING")))
    codes, thickness = (run.names("CODES"), run.flag("EACH_CODE")), run.number("MIN_THICKNESS")
    return Ore(cutoff, run.numbers("INNER_CUTOFFS"), *codes, thickness, max_distance, trend)
