"""Outputs appear whole or not at all: each is written aside, and brought in when the run succeeds."""

from __future__ import annotations

import os
import shutil
import threading
import traceback
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Callable

from ...jk_plugin.base.errors import InputError

Delivery = Callable[[], AbstractContextManager]
"""A change made in place. It is made on entering, and on leaving it is kept, or undone if anything has failed."""

# What GDAL reads beside a file, and would apply to a new one of that name: masks, pyramids, types and indexes.
_AFTER_THE_NAME = (
    *(".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml", ".vat.dbf"),
    *("-wal", "-shm", "-journal"),
)
_AFTER_THE_STEM = {
    ".shp": (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".csv": (".csvt",),
    ".gml": (".gfs", ".xsd"),
    ".tab": (".ind",),
    **dict.fromkeys((".tif", ".tiff"), (".aux", ".rrd")),
}


def unwritable(name: str, path: object, reason: object) -> InputError:
    return InputError(
        f"{name} could not be written to {path}: {reason}. Check that the disk has room, that you may write to "
        "the folder, and that neither this project nor another program has the file open; or choose another path."
    )


def parts_of(path: Path) -> list[Path]:
    """The file and its side files, as far as they exist. GDAL finds those in any letter case."""
    names = [path.name + ending for ending in _AFTER_THE_NAME]
    names += [path.stem + ending for ending in _AFTER_THE_STEM.get(path.suffix.lower(), ())]
    spellings = {spelt.lower() for spelt in names}
    beside = (p for p in path.parent.iterdir() if p.name.lower() in spellings and p.name.startswith(path.stem))
    return [part for part in dict.fromkeys([path, *beside]) if part.is_file()]


class Staging:
    """The outputs of one run, each in a hidden folder beside its destination."""

    def __init__(self) -> None:
        self._folders: dict[str, Path] = {}
        self._replacing: dict[str, Path] = {}
        self.deliveries: dict[Path, Delivery] = {}
        self.last_deliveries: list[Callable[[], None]] = []
        """Changes that cannot be undone."""
        self._is_cleared = False
        self._clearing = threading.Lock()

    def folder(self, name: str, destination: Path) -> Path:
        """A folder in which to write the output `name`. An unusable destination is refused now, before the work."""
        if name not in self._folders:
            # On Windows, mkdtemp hangs where writing is denied, and its files would stay private once moved.
            folder = destination.parent / f".jk-{uuid.uuid4().hex[:12]}"
            try:
                if destination.exists() and not (destination.is_file() and os.access(destination, os.W_OK)):
                    raise unwritable(name, destination, "it is read-only, or not a file")
                folder.mkdir(parents=True)
            except OSError as error:
                raise unwritable(name, destination, error.strerror) from error
            self._folders[name] = folder
        return self._folders[name]

    def stage(self, name: str, destination: Path) -> Path:
        """Where to write the file that is to replace `destination`."""
        staged = self.folder(name, destination) / destination.name
        if name not in self._replacing:
            try:
                for part in parts_of(destination):
                    part.replace(part)  # changes nothing, and on Windows fails if a program has the file open
            except OSError as error:
                raise unwritable(name, destination, error.strerror) from error
            self._replacing[name] = destination
        return staged

    def commit(self) -> None:
        """Bring every output in. If one cannot come, the earlier contents of the others are put back."""
        with ExitStack() as stack:
            for name, destination in self._replacing.items():
                stack.enter_context(_replaced(name, self._folders[name], destination))
            for delivery in self.deliveries.values():
                stack.enter_context(delivery())
            for deliver in self.last_deliveries:
                deliver()

    def clear(self) -> None:
        """Remove the folders. Windows keeps one that has a file open, until the work that is `using` it ends."""
        with self._clearing:
            self._is_cleared = True
            for folder in list(self._folders.values()):
                shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def using(self) -> Iterator[None]:
        """Around any call that may open files in the folders, on any thread. It may outlast `clear`."""
        try:
            yield
        except BaseException as error:
            _release_variables(error)
            raise
        finally:
            if self._is_cleared:
                self.clear()


def _release_variables(error: BaseException | None) -> None:
    """A traceback keeps the variables of the calls that it ended, and GDAL closes a file only when those go."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


@contextmanager
def _replaced(name: str, folder: Path, destination: Path) -> Iterator[None]:
    """Set the earlier files aside, and move the folder's in."""
    with ExitStack() as undo:
        try:
            arriving = {part: destination.with_name(part.name) for part in folder.iterdir()}
            aside = folder / ".earlier"
            aside.mkdir()
            for earlier in [*parts_of(destination), *arriving.values()]:
                if earlier.is_file():
                    undo.callback(earlier.replace(aside / earlier.name).replace, earlier)
            for part, target in arriving.items():
                undo.callback(part.replace(target).replace, part)
        except OSError as error:
            raise unwritable(name, destination, error.strerror) from error
        yield
        undo.pop_all()
