"""The dialog, driven as a user would: by typing and clicking."""

import time

import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from jackknife_kriging.jk_plugin import Ellipsoid, ModelFile, Samples, Structure, Variogram, fit_variogram
from jackknife_kriging.ui.variogram.dialog import VariogramDialog
from support.deposits import drilled, scattered
from support.qgis import point_layer, run

POINTS = scattered(150).coordinates
GRADES = 3 + np.sin(POINTS[:, 0] / 9) * np.cos(POINTS[:, 1] / 11) + scattered(150).values / 4


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the dialog never got there"
        QTest.qWait(10)


def type_into(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def curve_end(dialog):
    return dialog.plot.figure.axes[0].lines[1].get_ydata()[-1]


@pytest.fixture
def dialog():
    layer = point_layer(POINTS, au=GRADES, tiny=GRADES * 1e-7, huge=GRADES * 1e7, coded=[-99, *GRADES[1:]])
    opened = VariogramDialog(None, QgsProject.instance().addMapLayer(layer))
    opened.show()
    yield opened
    opened.reject()
    sip.delete(opened)
    QgsProject.instance().clear()


def choose(dialog, field):
    dialog.choices.fields["FIELD"].setField(field)
    assert not dialog.buttons["Save…"].isEnabled()
    wait_until(lambda: dialog.buttons["Save…"].isEnabled() and dialog.plot.figure is not None)


@pytest.mark.parametrize(("field", "scale"), [("au", 1), ("tiny", 1e-7), ("huge", 1e7)])
def test_fit_adjust_refit_and_save_at_any_magnitude(dialog, tmp_path, field, scale):
    choose(dialog, field)
    fitted = fit_variogram(Samples(POINTS, GRADES * scale)).variogram
    assert dialog.editor.variogram() == fitted

    before = curve_end(dialog)
    type_into(dialog.editor.nugget, f"{5 * scale**2:g}")
    wait_until(lambda: curve_end(dialog) != before)
    assert curve_end(dialog) - before == pytest.approx(5 * scale**2 - fitted.nugget, rel=1e-9, abs=0)
    assert dialog.save(tmp_path / "model.json")
    assert ModelFile.read(tmp_path / "model.json").variogram.nugget == pytest.approx(5 * scale**2, rel=1e-9, abs=0)

    dialog.buttons["Refit"].click()
    wait_until(lambda: dialog.running is None)
    assert dialog.editor.variogram() == fitted
    dialog.open_model(tmp_path / "model.json")
    assert dialog.editor.nugget.value() == pytest.approx(5 * scale**2, rel=1e-9, abs=0)


def test_structures_come_and_go_and_the_sill_stays(dialog):
    choose(dialog, "au")
    first = dialog.editor.variogram()
    dialog.editor.add.click()
    assert len(dialog.editor.variogram().structures) == len(first.structures) + 1
    while dialog.editor.columns:
        assert dialog.editor.variogram().sill == pytest.approx(first.sill)
        dialog.editor.columns[0].remove.click()
    assert dialog.editor.variogram().nugget == pytest.approx(first.sill)


def test_the_plots_follow_a_typed_azimuth(dialog):
    choose(dialog, "au")
    for column in dialog.editor.columns:
        type_into(column.boxes["azimuth"], "70")
    wait_until(lambda: dialog.plot.figure.axes[1].get_title() == "Major axis: azimuth 70°")
    assert dialog.editor.variogram().anisotropy.azimuth == 70


def test_an_estimate_opens_with_the_model_filled_in(dialog):
    choose(dialog, "au")
    type_into(dialog.editor.nugget, "0.125")
    requests = []
    dialog.estimate_requested.connect(lambda *request: requests.append(request))
    dialog.buttons["Estimate blocks…"].click()
    ((algorithm, parameters),) = requests
    assert "from the file: nugget 0.125;" in run(algorithm, **parameters, OUTPUT="TEMPORARY_OUTPUT").log


def test_bad_samples_show_their_message_and_the_remedy_is_at_hand(dialog):
    dialog.choices.fields["FIELD"].setField("coded")
    wait_until(lambda: "NEGATIVES" in dialog.status.text())
    dialog.choices.rules["NEGATIVES"].setCurrentText("missing")
    wait_until(lambda: dialog.status.text().startswith("149 samples"))


def test_closing_cancels_the_task(dialog):
    dialog.choices.fields["FIELD"].setField("au")
    dialog.buttons["Refit"].click()
    task = dialog.running
    dialog.reject()
    assert task.log.feedback.isCanceled()
    assert dialog.running is None


def test_composites_are_taken_in_3d_and_by_hole(dialog):
    holes = drilled()
    depths = {"from": np.arange(120), "to": np.arange(120) + 1}
    layer = QgsProject.instance().addMapLayer(
        point_layer(holes.coordinates, hole=holes.holes, au=holes.values, **depths)
    )
    flat = dialog.choices.layer.currentLayer()
    for chosen, expected in ((layer, (True, "hole")), (flat, (False, ""))):
        dialog.choices.layer.setLayer(chosen)
        assert (dialog.choices.use_z.isChecked(), dialog.choices.fields["HOLE_FIELD"].currentField()) == expected


def test_each_domain_keeps_its_own_model_with_its_plane(dialog, tmp_path):
    holes, rocks = drilled(), ["ore"] * 70 + ["wall"] * 50
    depths = {"from": np.arange(120), "to": np.arange(120) + 1}
    layer = point_layer(holes.coordinates, hole=holes.holes, rock=rocks, au=holes.values, **depths)
    dialog.choices.layer.setLayer(QgsProject.instance().addMapLayer(layer))
    wait_until(lambda: dialog.domain.count() == 2)
    sheet = Variogram(0.1, [Structure("spherical", 1, Ellipsoid(120, 60, 12))])
    dialog.editor.set_variogram(sheet)
    for name, text in (("dip", "60"), ("direction", "250"), ("pitch", "90")):
        type_into(dialog.editor.columns[0].boxes[name], text)
    titles = ["Major axis: 60° towards 250°", "Across the main plane: 30° towards 070°", "Down the hole"]
    wait_until(
        lambda: (
            dialog.plot.figure
            and [dialog.plot.figure.axes[i].get_title().partition(" (")[0] for i in (0, -2, -1)] == titles
        )
    )
    assert dialog.plot.figure.axes[2].get_xlim()[1] < 40
    assert "strikes 160° and dips 60° to the WSW" in dialog.status.text()
    dialog.domain.setCurrentIndex(1)
    dialog.domain.activated.emit(1)
    wait_until(lambda: dialog.status.text().startswith("50 samples"))
    type_into(dialog.editor.nugget, "7")
    dialog.buttons["Refit"].click()
    wait_until(lambda: dialog.running is None)
    assert dialog.save(tmp_path / "model.json")
    saved = ModelFile.read(tmp_path / "model.json").domains
    assert saved["ore"].anisotropy.attitude == pytest.approx((60, 250, 90))
    assert saved["wall"] == fit_variogram(holes.subset(np.arange(70, 120))).variogram
