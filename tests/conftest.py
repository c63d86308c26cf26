"""Every test process gets a QGIS of its own, with this checkout as the one plugin in a profile of its own."""

from contextlib import ExitStack

from hypothesis import settings

from harness import own_qgis

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Before collection, so that test modules can import the plugin."""
    stack = ExitStack()
    stack.enter_context(own_qgis(with_gui=True))
    config.add_cleanup(stack.close)
