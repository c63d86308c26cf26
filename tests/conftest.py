"""Every test process gets a QGIS of its own, with this checkout as the one plugin in a profile of its own.

Where Python has no QGIS, the tests under `jk_plugin` still run.
"""

from contextlib import ExitStack
from importlib.util import find_spec

from hypothesis import settings

from harness import own_qgis

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
