"""What scripts and models rely on. Each release wrote its own list, and nothing on it may change."""

import ast
import configparser
import inspect
import json
from functools import cache

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

import jk_plugin
from harness import ROOT
from jackknife_kriging.algorithms.blockestimate import DIAGNOSTICS
from support.data import FIXTURES
from support.jobs import MODEL, blocks, local_box, polygons, samples_layer
from support.qgis import run
from support.release_1_1_0 import DRILLING, METALS, RELEASE, TYPED

FLAG = QgsProcessingParameterDefinition.Flag
ALGORITHMS = QgsApplication.processingRegistry().providerById("jk").algorithms()


def described(parameter):
    words = [parameter.type(), "optional" if parameter.flags() & FLAG.FlagOptional else "required"]
    if not parameter.isDestination() and parameter.defaultValue() not in (None, ""):
        words.append(f"default {parameter.defaultValue()}")
    return words + [f"choice {option}" for option in getattr(parameter, "options", list)()]


def output_fields():
    new, samples = "TEMPORARY_OUTPUT", {"INPUT": samples_layer(), "FIELD": "au"}
    model = blocks(OUTPUT_BLOCKS=new)
    tables = {name.upper(): ROOT / "examples" / f"{name}.csv" for name in ("collar", "survey", "assay")}
    benches = RELEASE.run("blockestimate", {**DRILLING, **TYPED})["OUTPUT"]
    outcomes = {
        "blockestimate": model,
        "polygonestimate": polygons([local_box(0, 0, 20, 20)], OUTPUT_WEIGHTS=new),
        "variogram": run("jk:variogram", **samples, OUTPUT=new, OUTPUT_LAGS=new),
        "validate": run("jk:validate", **samples, ESTIMATE=model["OUTPUT"], REPORT=new, OUTPUT_SWATHS=new),
        "gradetonnage": run(
            "jk:gradetonnage", INPUT=model["OUTPUT"], SAMPLES=samples["INPUT"], OUTPUT=new, OUTPUT_SUPPORT=new
        ),
        "composite": run("jk:composite", **tables, OUTPUT=new, OUTPUT_TRACES=new, OUTPUT_PROBLEMS=new),
        "topcut": run("jk:topcut", **samples, OUTPUT=new),
        "importwireframe": run("jk:importwireframe", INPUT=RELEASE.folder / "solids.obj", OUTPUT=new),
        "shell": RELEASE.run("shell", {**DRILLING, "CUTOFF": 3}),
        "statement": RELEASE.run("statement", {**DRILLING, **TYPED, **METALS}, ["OUTPUT_BLOCKS"]),
        "section": RELEASE.run(
            "section", {**DRILLING, "ESTIMATE": benches}, ["OUTPUT_SAMPLES", "OUTPUT_OUTLINES", "OUTPUT_LINES"]
        ),
        **{
            name: run(f"jk:{name}", **samples, **MODEL, OUTPUT=new)
            for name in ("crossvalidate", "neighbourhood", "decluster")
        },
    }
    return {
        f"jk:{name} {output} fields": layer.fields().names()
        for name, outcome in outcomes.items()
        for output, value in outcome.results.items()
        if (layer := outcome.context.getMapLayer(str(value))) is not None and hasattr(layer, "fields")
    }


@cache
def interface():
    entries = {"diagnostic bands": list(DIAGNOSTICS), "python measures": list(jk_plugin.MEASURES), **output_fields()}
    for algorithm in ALGORITHMS:
        entries[f"{algorithm.id()} outputs"] = sorted(output.name() for output in algorithm.outputDefinitions())
        entries.update({f"{algorithm.id()} {p.name()}": described(p) for p in algorithm.parameterDefinitions()})
    for name in jk_plugin.__all__:
        value = getattr(jk_plugin, name)
        has_signature = callable(value) and not (inspect.isclass(value) and issubclass(value, Exception))
        entries[f"python {name}"] = list(inspect.signature(value).parameters) if has_signature else []
    return entries


@pytest.mark.parametrize("release", ["release_1_0_0", "release_1_1_0"])
def test_the_interface_keeps_everything_that_was_released(release):
    released, current = json.loads((FIXTURES / release / "interface.json").read_text(encoding="utf-8")), interface()
    for key, items in released.items():
        if "required" in items[1:2] and "optional" in current.get(key, []):  # it may now be left to SETTINGS
            items[1] = "optional"
    assert {
        key: [item for item in current.get(key, ["gone"]) if item in items or item == "gone"]
        for key, items in released.items()
    } == released
    newly_required = [key for key, words in current.items() if key not in released and words[1:] == ["required"]]
    assert [key for key in newly_required if f"{key.rpartition(' ')[0]} outputs" in released] == []


@pytest.mark.parametrize("algorithm", [a for a in ALGORITHMS if hasattr(a, "HELP")], ids=lambda a: a.name())
def test_every_parameter_has_help_and_a_dialog_is_short(algorithm):
    parameters = algorithm.parameterDefinitions()
    assert all(parameter.help().endswith(".") for parameter in parameters)
    assert sum(not (p.flags() & FLAG.FlagAdvanced or p.isDestination()) for p in parameters) <= 9


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [("jk_plugin", {"qgis", "osgeo", "matplotlib", "algorithms", "ui"}), ("algorithms", {"ui"}), ("ui", set())],
)
def test_imports_run_one_way_and_are_relative(package, forbidden):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                names = (
                    [node.module or ""] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                )
                absolute = set() if getattr(node, "level", 0) else {"jk_plugin", "algorithms", "ui", "PyQt5", "PyQt6"}
                assert not {name.split(".")[0] for name in names} & (forbidden | absolute), path


def test_the_plugin_and_the_core_have_one_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    assert metadata["general"]["version"] == jk_plugin.__version__
