"""What the algorithms' dialogs offer."""

import re
from itertools import groupby
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

from jackknife_kriging.algorithms.framework.snapshots import Features
from jackknife_kriging.algorithms.inputs.tables.guesses import guessed_parameters
from jackknife_kriging.algorithms.reports.fonts import chart_text, use_fonts
from support.qgis import point_layer

BLOCKS = QgsApplication.processingRegistry().algorithmById("jk:blockestimate")


def test_advanced_parameters_follow_the_steps_of_the_job():
    advanced = [p.description() for p in BLOCKS.parameterDefinitions() if p.flags() & p.Flag.FlagAdvanced]
    steps = [step for step, _ in groupby(label.partition(" · ")[0] for label in advanced)]
    assert steps == ["Samples", "Domains", "Variogram", "Blocks", "Search", "Estimator", "Run"]


@pytest.mark.parametrize(
    ("names", "grade"),
    [
        ("fid x y sample_id elev Zn_pct", "Zn_pct"),
        ("id easting weight moisture au", "au"),
        ("id x y first second", "first"),
        ("fid x y", None),
    ],
)
def test_the_grade_is_guessed_from_the_fields(names, grade):
    layer = point_layer([(0, 0)], **{name: [1] for name in names.split()})
    assert guessed_parameters(Features(layer, None)).get("FIELD") == grade


def test_help_is_a_rendered_page_whose_links_lead_somewhere():
    url = QUrl(BLOCKS.helpUrl())
    folder = Path(url.toLocalFile()).parent
    assert f'<h2 id="{url.fragment()}">' in Path(url.toLocalFile()).read_text(encoding="utf-8")
    pages = {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}
    assert "<table>" in pages["outputs.html"]
    for name, text in pages.items():
        assert not re.search(r"\|---|\]\(|```", text), name
        for page, anchor in re.findall(r'href="([\w.]*)#?([^"]*)"', text):
            assert not anchor or f'id="{anchor}"' in pages[page or name], (name, page, anchor)


@pytest.mark.filterwarnings("error")
def test_a_letter_that_the_usual_font_lacks_comes_from_another():
    """matplotlib's own STIX font has this kana, and no font has the noncharacter. A missing letter would warn."""
    figure = Figure()
    figure.subplots().set_title(chart_text("Au の $\ufdd0"))
    use_fonts(figure)
    FigureCanvasAgg(figure).draw()
    assert figure.axes[0].get_title() == "Au の \\$?"


def test_the_toolbox_sorts_into_the_order_of_the_work():
    found = QgsApplication.processingRegistry().providerById("jk").algorithms()
    listed = [algorithm.name() for algorithm in sorted(found, key=lambda a: (a.group(), a.displayName()))]
    steps = [
        "resource",
        "composite",
        "shell",
        "topcut",
        "variogram",
        "blockestimate",
        "validate",
        "classify",
        "pit",
        "statement",
    ]
    assert (listed[0], [name for name in listed if name in steps]) == ("resource", steps)


@pytest.mark.parametrize("name", ["statement", "classify", "pit"])
def test_a_later_step_shows_the_settings_and_the_ground_and_no_kriging(name):
    parameters = QgsApplication.processingRegistry().algorithmById(f"jk:{name}").parameterDefinitions()
    shown = [p for p in parameters if not p.flags() & p.Flag.FlagHidden]
    in_sight = [p.name() for p in shown if not p.flags() & p.Flag.FlagAdvanced]
    assert (in_sight[0], "SURFACE" in in_sight) == ("SETTINGS", True)
    assert not {p.name() for p in shown} & {
        "VARIOGRAM",
        "RANGE",
        "SEARCH_RADIUS",
        "MAX_SAMPLES",
        "ESTIMATOR",
        "CORRECTION",
    }
