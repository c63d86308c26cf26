"""A step for desktop.py: Cancel is pressed while an output is open, on a disk that keeps open files as Windows does."""

from __future__ import annotations

import os
import threading
from typing import Any
from unittest.mock import patch

from desktop_driver import FOLDER, example, plugin_module, record, show, wait_until
from open_files import unlink_unless_open


def cancel_a_table() -> None:
    """It is read back by a thread that Cancel leaves behind, and which stops at its next check."""
    from processing import createAlgorithmDialog

    is_reached, may_go_on, folder = threading.Event(), threading.Event(), FOLDER / "cancelled"
    folder.mkdir()

    def count_rows(table: Any, monitor: Any) -> None:
        is_reached.set()
        may_go_on.wait()
        monitor.check()

    dialog = createAlgorithmDialog("jk:decluster", {**example(), "OUTPUT": str(folder / "weights.gpkg")})
    show(dialog)
    census = plugin_module("algorithms.outputs.read_back").Census
    with patch.object(census, "of", count_rows), patch.object(os, "unlink", unlink_unless_open):
        try:
            dialog.runButton().click()
            wait_until(is_reached.is_set)
            dialog.cancelButton().click()
            wait_until(lambda: dialog.runButton().isEnabled())
            while_open = len(list(folder.iterdir()))
        finally:
            may_go_on.set()
        wait_until(lambda: not any(thread.name.startswith("jk") for thread in threading.enumerate()))
    dialog.close()
    record["cancel_a_table"] = {"folders while open": while_open, "folders afterwards": len(list(folder.iterdir()))}
