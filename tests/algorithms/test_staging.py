"""Cancel leaves no staging folder, even where a file that is open cannot be deleted."""

import os

import pytest
from osgeo import gdal

from open_files import unlink_unless_open
from support.disk import assert_untouched, earlier
from support.jobs import blocks
from support.qgis import Log, Refused


def test_cancel_while_a_raster_is_read_back(tmp_path, monkeypatch):
    feedback, path, open_raster = Log(), earlier(tmp_path / "estimate.tif"), gdal.Open
    monkeypatch.setattr(os, "unlink", unlink_unless_open)
    monkeypatch.setattr(gdal, "Open", lambda *arguments: feedback.cancel() or open_raster(*arguments))
    with pytest.raises(Refused, match="Cancelled"):
        blocks(feedback=feedback, OUTPUT=path)
    assert_untouched(path)
