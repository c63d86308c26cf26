"""The groups of parameters that the algorithms which krige have in common. A dialog sorts them by step."""

from __future__ import annotations

from ...framework import parameters as p
from .blockmodel import block_model_parameters
from .estimator import estimator_parameters
from .search import search_parameters
from .settings import settings_output
from .variogram import variogram_output, variogram_parameters

FROM_SETTINGS = ("Variogram", "Search", "Estimator")
"""The steps that a dialog need not show, once the model is in a settings file."""


def kriging_parameters() -> list[p.Parameter]:
    return [*variogram_parameters(), *block_model_parameters(), *search_parameters(), *estimator_parameters()]


def record_outputs(report: str, ticked: bool = True) -> list[p.Parameter]:
    """The last outputs: the variogram and the settings that the run used, and the report of this title."""
    return [variogram_output(), settings_output(), p.report_output(report, ticked=ticked)]
