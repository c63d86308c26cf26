"""What the tests share: reference calculations, public data and a QGIS to run in."""
