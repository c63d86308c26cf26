"""Windows will not delete a file that is open. For tests, this holds Linux to the same rule."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

_unlink = os.unlink


def unlink_unless_open(name: str, *, dir_fd: int | None = None) -> None:
    """To stand in for `os.unlink`."""
    status = os.stat(name, dir_fd=dir_fd)
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(FileNotFoundError):  # it was closed meanwhile
            if os.path.samestat(handle.stat(), status):
                raise PermissionError(name)
    _unlink(name, dir_fd=dir_fd)
