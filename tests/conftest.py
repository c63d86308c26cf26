"""Every test process gets a QGIS of its own, with this checkout as the one plugin in a profile of its own.

Where Python has no QGIS, the tests under `jk_plugin` still run.
"""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest
from hypothesis import settings

from harness import DATA, own_qgis

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--need-data", action="store_true", help="fail where a test would skip for want of public data")


def pytest_runtest_setup(item):
    if item.get_closest_marker("public_data") and not DATA.exists():
        pytest.skip(f"The public data sets are not in {DATA}; set JK_DATA to their folder")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    if report.skipped and item.config.getoption("--need-data") and f"not in {DATA}" in str(report.longrepr):
        report.outcome = "failed"


def pytest_configure(config):
    """Before collection, so that test modules can import the plugin."""
    if find_spec("qgis") is None:
        return
    stack = ExitStack()
    stack.enter_context(own_qgis(with_gui=True))
    config.add_cleanup(stack.close)


def pytest_collection_modifyitems(items):
    """The longest test goes first, or one core would run it alone at the end."""
    items.sort(key=lambda item: item.path.name != "test_desktop.py")
