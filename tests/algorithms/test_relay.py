"""Cancel, the log and the progress bar, when work goes on in another thread."""

import threading

import pytest
from qgis.core import QgsApplication, QgsProcessingContext

from jackknife_kriging.algorithms.framework.relay import Relay
from jackknife_kriging.algorithms.framework.run import Run
from jackknife_kriging.jk_plugin import Cancelled
from support.qgis import Log


class ThreadLog(Log):
    def pushWarning(self, text):
        super().pushWarning((text, threading.current_thread()))


def new_run(feedback):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jk:decluster")
    return Run(algorithm, {}, QgsProcessingContext(), feedback)


def test_awaited_work_logs_through_the_runs_own_thread():
    run = new_run(ThreadLog())
    assert run.awaiting(lambda: run.warn("gap") or threading.current_thread()) is not threading.current_thread()
    assert run.feedback.warnings == [("gap", threading.current_thread())]


def test_work_that_cancel_leaves_behind_stops_at_its_next_check_and_logs_nothing():
    run, release, stopped = new_run(Log()), threading.Event(), threading.Event()

    def work():
        release.wait(60)
        run.note("too late")
        with pytest.raises(Cancelled):
            run.monitor.check()
        stopped.set()

    run.feedback.cancel()
    with pytest.raises(Cancelled):
        run.awaiting(work)
    assert not stopped.is_set()
    release.set()
    assert stopped.wait(60)
    assert run.feedback.notes == []


def test_the_bar_creeps_only_while_nothing_moves_it_and_never_goes_back():
    feedback, now = Log(), [0.0]
    relay = Relay(feedback, lambda: now[0])

    def shown_after(seconds, fraction):
        now[0] += seconds
        relay.progress(fraction)
        return feedback.progress()

    assert [shown_after(0.4, own) for own in (0.1, 0.2, 0.1)] == pytest.approx([10, 20, 20])
    assert shown_after(200.1, 0.2) == pytest.approx(60)
    assert [shown_after(0.1, own) for own in (0.6, 1.0)] == pytest.approx([80, 100])
