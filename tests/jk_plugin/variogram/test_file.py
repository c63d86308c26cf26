import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jk_plugin import Ellipsoid, InputError, ModelFile, Structure, Variogram
from jk_plugin.variogram.notation import as_gslib, as_gstat
from support.data import FIXTURES

NESTED = Variogram(
    0.1,
    [
        Structure("spherical", 0.5, Ellipsoid(100, 50, 20, 40, -25, 15)),
        Structure("exponential", 1e-9, Ellipsoid.sphere(300)),
    ],
)
STORED = ModelFile(NESTED, {"óxido": Variogram(2.0)}, "au", 3)


def test_a_version_1_file_opens_whole():
    assert ModelFile.read(FIXTURES / "model_version_1.json") == STORED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_survives_saving(encoding):
    assert ModelFile.from_json(STORED.to_json().encode(encoding)) == STORED


def test_a_domain_without_its_own_model_takes_the_common_one_or_is_named():
    assert STORED.for_domain("fresh") == NESTED
    with pytest.raises(InputError, match="no variogram for the domain 'fresh'"):
        ModelFile(None, STORED.domains).for_domain("fresh")


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "'format_version' is 2.*Update the plugin"),
        ('"format_version": 1,', "", "'format_version' is missing"),
        ('"range_minor": 50.0', '"rang_minor": 50.0', r"structures\[0\].*unknown entry 'rang_minor'"),
        ('"range": 300.0', '"range": -3', r"'structures\[1\].range' is -3"),
        ('"range": 300.0', '"range": NaN', r"'structures\[1\].range' is NaN"),
        ('"nugget": 2.0', '"nugget": "2"', "'domains.óxido.nugget'.*without quotes"),
        ('"nugget": 0.1', '"nugget": 0,1', "line 10.*decimal point"),
        ('"nugget": 0.1', '"nugget": 0.1, "nugget": 0.2', "'nugget' is given twice"),
        ("spherical", "cubic", r"'structures\[0\].model'.*spherical, exponential"),
    ],
)
def test_a_wrong_entry_is_named(before, after, message):
    with pytest.raises(InputError, match=message):
        ModelFile.from_json(STORED.to_json().replace(before, after))


def test_a_file_of_many_keys_takes_work_in_proportion_to_them(monkeypatch):
    """Keys that count their comparisons go through the check for repeats."""
    comparisons = []

    class Key(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            comparisons.append(other)
            return str.__eq__(self, other)

    def loads(text, object_pairs_hook):
        return object_pairs_hook([(Key(number), 0) for number in range(1000)])

    monkeypatch.setattr(json, "loads", loads)
    with pytest.raises(InputError, match="'format_version' is missing"):
        ModelFile.from_json("")
    assert len(comparisons) < 1000


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["nugget", "structures", "model", "x"]), inner)
    ),
    max_leaves=6,
)


@given(st.text() | st.binary())
def test_arbitrary_text_is_a_clear_error(text):
    with pytest.raises(InputError):
        ModelFile.from_json(text)


@given(st.data(), JSON)
def test_an_arbitrary_entry_gives_a_usable_model_or_a_clear_error(data, value):
    entries = json.loads(STORED.to_json())
    place = data.draw(st.sampled_from([entries, entries["structures"][0], entries["domains"]]))
    place[data.draw(st.sampled_from(sorted(place)))] = value
    with contextlib.suppress(InputError):
        assert ModelFile.from_json(json.dumps(entries)).variogram.sill > 0


def test_the_model_for_other_programs():
    assert as_gstat(NESTED, 3).splitlines()[1:] == [
        'model <- vgm(0.5, "Sph", 100, anis = c(40, 335, 15, 0.5, 0.2), add.to = model)',
        'model <- vgm(1e-09, "Exp", 100, anis = c(0, 0, 0, 1, 1), add.to = model)',
    ]
    numbers = [line.rpartition(" -")[0].strip() for line in as_gslib(NESTED).splitlines()]
    assert numbers == ["2 0.1", "1 0.5 40 -25 15", "100 50 20", "2 1e-09 0 0 0", "300 300 300"]
