"""Jackknife Kriging for QGIS. Licensed under the GNU GPL, version 2 or any later version."""


def classFactory(iface: object) -> object:
    """Create the plugin. `iface` is None under qgis_process."""
    from .ui.plugin import Plugin

    return Plugin(iface)
