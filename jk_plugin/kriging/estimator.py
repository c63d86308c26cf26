"""The choice of estimator."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from ..base.errors import InputError, require_choice, require_finite, require_positive
from .jackknife import require_confidence

JACKKNIVES = ("jackknife", "weighted-jackknife", "log-jackknife")
WITHOUT_SD = ("inverse-distance", "nearest")
METHODS = (*JACKKNIVES, "ordinary", "simple", *WITHOUT_SD)
TRENDS = ("none", "linear")
UNITS = ("sample", "hole")
AUTO = "auto"
BACK_TRANSFORMS = ("none", "mean")


@dataclass(frozen=True)
class Estimator:
    """How neighbours become a grade.

    `mean` is for simple kriging, and defaults to each domain's declustered mean. `power` is for inverse
    distance. Where the jackknife SD exceeds `max_relative_sd` times the estimate, the ordinary kriging
    estimate is reported in its place. `confidence` is in percent.

    `correction` is the share of the jackknife's correction to ordinary kriging that is applied, or 'auto' to
    tune it to the samples. None is the whole of it, as published, unless a `Plan` derives the search.
    With a `back_transform` of 'mean', log-jackknife is scaled to each domain's declustered mean.
    """

    method: str = "jackknife"
    trend: str = "none"
    mean: float | None = None
    power: float = 2.0
    jackknife_unit: str = "sample"
    max_relative_sd: float | None = None
    clamp_negative: bool = False
    confidence: float = 95.0
    correction: float | str | None = None
    back_transform: str = "none"

    def __post_init__(self) -> None:
        require_choice("ESTIMATOR", self.method, METHODS)
        require_choice("TREND", self.trend, TRENDS)
        require_choice("JACKKNIFE_UNIT", self.jackknife_unit, UNITS)
        require_choice("BACK_TRANSFORM", self.back_transform, BACK_TRANSFORMS)
        require_positive("POWER", self.power)
        require_confidence(self.confidence)
        if self.mean is not None:
            require_finite("MEAN", self.mean)
        if self.max_relative_sd is not None:
            require_positive("MAX_RELATIVE_SD", self.max_relative_sd)
        if self.correction not in (None, AUTO) and not (
            isinstance(self.correction, Real) and 0 <= self.correction <= 1
        ):
            raise InputError(f"CORRECTION is '{self.correction}'. Give auto, or a share from 0 to 1, such as 0.3.")
        if self.trend != "none" and self.method in ("simple", *WITHOUT_SD):
            raise InputError(
                f"ESTIMATOR '{self.method}' takes no trend. Set TREND to none, or choose ordinary or a jackknife."
            )

    @property
    def is_jackknife(self) -> bool:
        return self.method in JACKKNIVES

    @property
    def is_published(self) -> bool:
        """Whether the correction is the full one, with which nothing is tuned, floored or centred anew."""
        return self.correction in (None, 1)

    @property
    def is_tuned(self) -> bool:
        return self.is_jackknife and self.correction == AUTO

    @property
    def stated_share(self) -> float:
        """θ, the share of the jackknife's correction that is applied where it is not tuned."""
        return 0.0 if self.correction == AUTO else 1.0 if self.correction is None else float(self.correction)

    @property
    def is_centred(self) -> bool:
        """Whether the calibrated interval is about the estimate.

        Its variance is ordinary kriging's, which holds for a jackknife that is kept near that, and for no other.
        """
        is_held = self.method in ("jackknife", "weighted-jackknife") and not self.is_published
        return is_held or self.method == "ordinary"

    @property
    def has_sd(self) -> bool:
        return self.method not in WITHOUT_SD
