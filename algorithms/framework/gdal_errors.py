"""GDAL's failures as messages for the user, whether or not the process has turned its exceptions on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Callable

from osgeo import gdal

from ...jk_plugin.base.errors import InputError


@contextmanager
def gdal_failures(explain: Callable[[str], InputError]) -> Iterator[None]:
    """Raise `explain(GDAL's words)` if anything inside fails."""
    failures: list[str] = []

    def handler(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(handler)
    try:
        yield
    except RuntimeError as error:
        raise explain(str(error)) from error
    except (AttributeError, TypeError, ValueError):  # without exceptions, a failed call returns None
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise explain(failures[0])


def opened_if_possible(path: Path) -> gdal.Dataset | None:
    """Any file that GDAL can read, as vectors and rasters alike."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_RASTER)
    except RuntimeError:
        return None
    finally:
        gdal.PopErrorHandler()
