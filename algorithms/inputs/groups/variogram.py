"""The variogram of a run: from a file, typed in, or fitted."""

from __future__ import annotations

from ....jk_plugin.base.errors import LONGEST_SIDE, InputError, require_length, require_not_negative
from ....jk_plugin.fitting.domains import Variograms
from ....jk_plugin.geometry.ellipsoid import Ellipsoid
from ....jk_plugin.variogram.file import ModelFile
from ....jk_plugin.variogram.model import MODELS, Structure, Variogram
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step

MODEL_FILES = "Variogram models (*.json)"
_PLANE = ("PLANE_DIP", "DIP_DIRECTION", "PITCH")
TYPED = ("MODEL", "NUGGET", "PARTIAL_SILL", "RANGE", "RANGE_MINOR", "RANGE_VERTICAL", "AZIMUTH", "DIP", "RAKE", *_PLANE)


@step("Variogram")
def variogram_parameters() -> list[p.Parameter]:
    return [
        p.file(
            "VARIOGRAM",
            "Variogram model (fitted if left out)",
            "A file saved by 'Fit variogram' or the variogram dialog. Or type one structure under Advanced, or "
            "give neither for an automatic fit.",
            f"{MODEL_FILES};;All files (*.*)",
        ),
        *p.advanced(
            p.choice(
                "MODEL",
                "Variogram type",
                "For a variogram that you enter here, in place of a file. Spherical if left out.",
                MODELS,
                None,
            ),
            p.number("NUGGET", "Nugget", "In squared grade units; 0 if left out.", decimals=12),
            p.number("PARTIAL_SILL", "Partial sill", "The total sill less the nugget.", decimals=12),
            p.distance("RANGE", "Range", "The practical range along the major axis."),
            p.distance("RANGE_MINOR", "Range, minor axis", "The same as the range if left out."),
            p.distance("RANGE_VERTICAL", "Range, vertical axis", "In 3D; the same as the minor range if left out."),
            p.number("AZIMUTH", "Azimuth of the major axis", "Degrees clockwise from north.", decimals=1),
            p.number("DIP", "Dip of the major axis", "In 3D; degrees, negative downwards.", decimals=1),
            p.number("RAKE", "Rake about the major axis", "In 3D; degrees, as GSLIB's third angle.", decimals=1),
            p.number(
                "PLANE_DIP", "Or dip of the main plane", "In 3D; 0 to 90, in place of those three angles.", None, 1
            ),
            p.number("DIP_DIRECTION", "Dip direction of the main plane", "Degrees clockwise from north.", None, 1),
            p.number(
                "PITCH",
                "Pitch of the major axis",
                "In that plane, from the right-hand strike: 0 if left out, and 90 is down the dip.",
                decimals=1,
            ),
        ),
    ]


def variogram_output() -> p.Parameter:
    help = "The model that the run used, as a file for later runs."
    return p.file_output("OUTPUT_VARIOGRAM", "Variogram used", help, MODEL_FILES)


def read_variogram(run: Run, field: str, dimensions: int) -> Variogram | ModelFile | None:
    """None asks for the automatic fit."""
    typed = [name for name in TYPED if run.given(name) and run.has("RANGE")]  # a shell has a plane too
    if not run.given("VARIOGRAM"):
        return _typed(run, dimensions) if typed else None
    if typed:
        raise InputError(f"VARIOGRAM is given, and so are typed values ({', '.join(typed)}). Clear one or the other.")
    model = ModelFile.read(str(run.text("VARIOGRAM")))
    if model.grade_field not in (None, field):
        run.warn(f"VARIOGRAM was made for the field '{model.grade_field}', and FIELD is '{field}'.")
    return model


def save_variograms(run: Run, name: str, field: str, dimensions: int, variograms: Variograms) -> None:
    if run.given(name):
        run.write_text(name, variograms.as_file(field, dimensions).to_json())


def _typed(run: Run, dimensions: int) -> Variogram:
    nugget, partial_sill = run.number("NUGGET") or 0.0, run.number("PARTIAL_SILL")
    if partial_sill == 0:
        return Variogram(nugget)
    if missing := [name for name in ("PARTIAL_SILL", "RANGE") if not run.given(name)]:
        raise InputError(
            f"The typed variogram lacks {' and '.join(missing)}. Complete it, or clear all its values for an "
            "automatic fit."
        )
    require_not_negative("NUGGET", nugget)
    radii: list[float] = []
    for name in ("RANGE", "RANGE_MINOR", "RANGE_VERTICAL"):
        radii.append(run.positive(name) or radii[-1])
    require_length("RANGE", min(radii[:dimensions]), LONGEST_SIDE)  # the others may be endless
    ranges = _oriented(run, radii, dimensions)
    return Variogram(nugget, (Structure(run.choice("MODEL") or "spherical", partial_sill, ranges),))


def _oriented(run: Run, radii: list[float], dimensions: int) -> Ellipsoid:
    names = ("AZIMUTH", "DIP", "RAKE")
    if not any(map(run.given, _PLANE)):
        angles = [run.number(name) or 0.0 for name in names]
        if dimensions == 2 and any(angles[1:]):
            raise InputError("DIP and RAKE need 3D samples. Set USE_Z or Z_FIELD, or clear them.")
        return Ellipsoid(*radii, *angles)
    if dimensions == 2 or any(map(run.given, names)) or not all(map(run.given, _PLANE[:2])):
        raise InputError(
            "A plane needs 3D samples and both PLANE_DIP and DIP_DIRECTION, and takes the place of AZIMUTH, DIP and "
            "RAKE. Give one set of angles."
        )
    return Ellipsoid.in_plane(radii, *(run.number(name) or 0.0 for name in _PLANE))
