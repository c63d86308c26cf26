"""A notebook and the toolbox make the same composites from the same tables, and say the same of them."""

import numpy as np
import pytest

import jk_plugin as jk
from harness import ROOT
from support.drilling import FAULTS
from support.qgis import run

EXAMPLE = {name: ROOT / "examples" / f"{name}.csv" for name in ("collar", "survey", "assay", "geology")}
SMALL = {name: FAULTS / "holes" / f"{name}.csv" for name in ("collar", "survey", "assay")}
FEET = {**SMALL, "assay": FAULTS / "holes" / "assay_feet.csv"}
TITLED = {
    **SMALL,
    "collar": FAULTS / "holes" / "title_sheet.xlsx",
    "survey": FAULTS / "holes" / "survey_inclination.csv",
}


@pytest.mark.parametrize(
    ("reading", "compositing"),
    [
        (EXAMPLE, {}),
        ({**EXAMPLE, "grade_fields": ["cu"]}, {"bench_height": 5, "bench_base": 2, "unassayed": "zero"}),
        (EXAMPLE, {"intercepts": True}),
        ({**FEET, "collar_units": "metres"}, {"length": 30, "min_length": 15}),
        ({**SMALL, "assay": FAULTS / "holes" / "assay_unit_column.csv"}, {"length": 80}),
        ({**TITLED, "assay": f"{TITLED['collar']}|layername=Samples"}, {}),
    ],
)
def test_the_composites_and_the_log_are_the_same(reading, compositing):
    ledger, parameters = jk.Ledger(), {name.upper(): value for name, value in {**reading, **compositing}.items()}
    made = jk.read_drillholes(**reading, ledger=ledger).composite(**compositing)
    outcome = run("jk:composite", **parameters, OUTPUT="TEMPORARY_OUTPUT")
    for name, samples in made.samples(by_rock="geology" in reading).items():
        features = [feature for feature in outcome.layer().getFeatures() if isinstance(feature[name], float)]
        ours = {name: samples.values, "hole": samples.holes, "rock": samples.domains, "thickness": samples.thickness}
        for field, values in {**ours, **dict(zip("xyz", samples.coordinates.T))}.items():
            if values is not None:
                np.testing.assert_array_equal(values, [feature[field] for feature in features])
        assert samples.ids.tolist() == [feature.id() for feature in features] != []
    assert set(ledger.warnings) == set(outcome.feedback.warnings)
    assert set(outcome.feedback.notes) - set(ledger.notes) == {"COLLAR has no CRS, and is taken as a mine grid."}
