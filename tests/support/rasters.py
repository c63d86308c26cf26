"""Block models written by hand."""

import numpy as np
from osgeo import gdal, osr

from .jobs import X0, Y0


def block_raster(path, values, size, benches=(), epsg=32750):
    """(benches, rows, columns) with NaN for NoData, from (X0, Y0) at the lower left. `benches` name the bands."""
    values = np.nan_to_num(np.array(values, dtype=float), nan=-9)
    count, rows, columns = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, count, gdal.GDT_Float64)
    dataset.SetGeoTransform((X0, size[0], 0, Y0 + rows * size[1], 0, -size[1]))
    system = osr.SpatialReference()
    system.ImportFromEPSG(epsg)
    dataset.SetSpatialRef(system)
    for number in range(count):
        dataset.GetRasterBand(number + 1).SetNoDataValue(-9)
    for number, name in enumerate(benches, start=1):
        dataset.GetRasterBand(number).SetDescription(name)
    dataset.WriteRaster(0, 0, columns, rows, values.tobytes())
    dataset.FlushCache()
    return path
