"""Output files appear whole or not at all: each is written aside, and moved in when the run succeeds."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ...jk_plugin.errors import InputError

# Caches beside an earlier file of the same name, which would describe the old contents.
_STALE_SUFFIXES = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".qix", ".sbn", ".sbx", ".prj", ".qpj")


def unwritable(name: str, path: Path | str, reason: object) -> InputError:
    return InputError(
        f"{name} could not be written to {path}: {reason}. Check that the disk has room, that you may "
        "write to the folder and that no other program holds the file, or choose another path."
    )


class Staging:
    """The files of one run, each in a hidden folder beside its destination."""

    def __init__(self) -> None:
        self._staged: dict[str, tuple[Path, Path]] = {}

    def stage(self, name: str, destination: Path) -> Path:
        """Where to write the output `name`. An unusable destination is refused now, before the work."""
        if name in self._staged:
            return self._staged[name][0]
        for other, (_, taken) in self._staged.items():
            if taken.resolve() == destination.resolve():
                raise InputError(f"{other} and {name} are both {destination}. Give each a file of its own.")
        try:
            if destination.exists() and not (destination.is_file() and os.access(destination, os.W_OK)):
                raise unwritable(name, destination, "it is read-only, or not a file")
            destination.parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=".jk-", dir=destination.parent))
        except OSError as error:
            raise unwritable(name, destination, error.strerror) from error
        self._staged[name] = folder / destination.name, destination
        return folder / destination.name

    def commit(self) -> None:
        """Move every file in, with its side files. If one cannot move, the earlier files are put back."""
        moves: list[tuple[Path, Path]] = []
        for name, (staged, destination) in self._staged.items():
            try:
                for source, target in _moves(staged, destination):
                    source.replace(target)
                    moves.append((source, target))
            except OSError as error:
                for source, target in reversed(moves):
                    target.replace(source)
                raise unwritable(name, destination, error.strerror) from error

    def clear(self) -> None:
        for staged, _ in self._staged.values():
            shutil.rmtree(staged.parent, ignore_errors=True)


def _moves(staged: Path, destination: Path) -> list[tuple[Path, Path]]:
    """The renames that set the earlier files aside and bring the new ones in."""
    arriving = [(part, destination.with_name(part.name)) for part in staged.parent.iterdir()]
    earlier = {target for _, target in arriving}
    earlier.update(destination.with_name(destination.name + suffix) for suffix in _STALE_SUFFIXES)
    if destination.suffix.lower() == ".shp":
        earlier.update(destination.with_suffix(suffix) for suffix in _STALE_SHAPEFILE_PARTS)
    aside = Path(tempfile.mkdtemp(dir=staged.parent))
    return [(path, aside / path.name) for path in earlier if path.is_file()] + arriving
