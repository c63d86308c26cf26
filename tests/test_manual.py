"""The manual's commands and examples run, and its reference and links are current."""

import re
import shutil
import subprocess
import sys

import pytest
from qgis.PyQt.QtGui import QImage

from harness import ROOT, qgis_process_program
from jk_plugin import ModelFile, Settings
from make_reference import reference
from support.qgis import read_rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_reference_is_that_of_the_provider():
    assert (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8") == reference(), "run: make docs"


@pytest.mark.walkthrough
def test_the_tutorials_commands(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "".join(examples("docs/tutorial.md", "sh")).replace("qgis_process", qgis_process_program())
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, check=True)
    assert [row["coverage"] for row in read_rows(tmp_path / "pits.gpkg")] == [1, 1, 1]
    assert [row["class"] for row in read_rows(tmp_path / "statement.csv")][-2:] == ["measured+indicated", "inferred"]


@pytest.mark.walkthrough
def test_the_python_examples():
    printed = subprocess.check_output(
        [sys.executable, "-c", "".join(examples("docs/python.md", "python"))], cwd=ROOT, text=True
    )
    assert "\n(50, 50)" in printed


def test_the_example_of_a_model_file():
    assert ModelFile.from_json(examples("docs/outputs.md", "json")[0]).for_domain("oxide").sill == 0.8


def test_the_example_of_a_settings_file():
    lode = Settings.from_json(examples("docs/statement.md", "json")[0]).grade("au").of_domain("lode")
    assert lode == {"max_samples": 16, "top_cut": 9, "search_radius": 120}


@pytest.mark.walkthrough
def test_make_demo():
    picture = ROOT / "build" / "demo" / "map.png"
    picture.unlink(missing_ok=True)
    assert re.search(r"\| Starter pit \| 1\.\d\d \|", subprocess.check_output(["make", "demo"], cwd=ROOT, text=True))
    image = QImage(str(picture))
    assert len({image.pixel(x, image.height() // 2) for x in range(image.width())}) > 100


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for target in re.findall(r"(?m)(?:`|^)make (\w+)", text):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()
