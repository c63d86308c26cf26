"""Tables as QGIS has them, for the core's readers, and what a layer's columns say about it."""
