"""Reports in the batch dialog of a QGIS that cannot list them.

The dialog of QGIS 3.22 hands each web page among the results to its results viewer without a time stamp. That raises a
Python error at the end of the batch, which leaves the dialog's buttons disabled and its summary unwritten.
"""

from __future__ import annotations

import inspect
import sys

from ..framework.run import Run


def keep_report_from_faulty_batch(run: Run) -> None:
    """The report is written all the same, and the log gives its path in place of the results."""

    def withhold() -> None:
        if path := run.results.pop("REPORT", None):
            run.note(f"The report is {path}.")

    if type(run.feedback).__name__.endswith("BatchFeedback") and _batch_dialog_omits_time_stamp():
        run.afterwards.append(withhold)


def _batch_dialog_omits_time_stamp() -> bool:
    try:
        dialog = sys.modules["processing.gui.BatchAlgorithmDialog"].BatchAlgorithmDialog
        return "timestamp" not in inspect.getsource(dialog.loadHTMLResults)
    except (KeyError, AttributeError, OSError, TypeError):  # a QGIS whose dialog is made otherwise
        return False
