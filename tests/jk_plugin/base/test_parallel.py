import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import MEASURES, Cancelled, Grid, Monitor, Shape, Workers, estimate_blocks, estimate_shapes
from jk_plugin.base.parallel import awaited
from support.deposits import kriging_of, scattered

KRIGING = kriging_of(scattered(5000, side=1000.0))
GRID = Grid((0, 0), (5, 5), (64, 50))


def test_the_thread_count_changes_nothing_at_all():
    grid = Grid((0, 0), (5, 5), (24, 20))
    one, many = (estimate_blocks(KRIGING, grid, list(MEASURES), workers=Workers(n), tile_size=64) for n in (1, 5))
    for name in MEASURES:
        np.testing.assert_array_equal(one[name], many[name])


def test_nor_does_it_change_a_shape():
    shapes = [Shape(np.arange(3000), np.ones(3000)), Shape([5], [0.5])]
    one, many = (estimate_shapes(KRIGING, GRID, shapes, workers=Workers(n), tile_size=64) for n in (1, 5))
    assert [(r.estimate, r.jk_sd, r.cal_sd) for r in one] == [(r.estimate, r.jk_sd, r.cal_sd) for r in many]


@pytest.mark.parametrize("size", [16, 256])
def test_the_tile_size_changes_only_rounding(size):
    whole, tiled = estimate_blocks(KRIGING, GRID), estimate_blocks(KRIGING, GRID, tile_size=size)
    for name in whole:
        np.testing.assert_allclose(tiled[name], whole[name], rtol=1e-12, atol=1e-14)


def test_progress_rises_until_cancelled():
    seen = []
    with pytest.raises(Cancelled):
        estimate_blocks(KRIGING, GRID, tile_size=64, monitor=Monitor(seen.append, lambda: len(seen) >= 3))
    assert seen == [1 / 56, 2 / 56, 3 / 56]


def test_shapes_run_on_processes():
    shapes = [Shape(np.arange(1000), np.ones(1000)), Shape([5], [0.5])]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        remote = estimate_shapes(KRIGING, GRID, shapes, workers=Workers(2, pool), tile_size=256)
    local = estimate_shapes(KRIGING, GRID, shapes, tile_size=256)
    assert [(r.estimate, r.cal_sd) for r in remote] == [(r.estimate, r.cal_sd) for r in local]


def test_dask_gives_the_same_result_and_gets_the_samples_only_at_the_start():
    from distributed import Client, LocalCluster

    sizes = []
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        executor = client.get_executor(pure=False)
        submit = executor.submit
        executor.submit = lambda *arguments: sizes.append(len(pickle.dumps(arguments))) or submit(*arguments)
        remote = estimate_blocks(KRIGING, GRID, workers=Workers(2, executor), tile_size=32)
    local = estimate_blocks(KRIGING, GRID, tile_size=32)
    for name in local:
        np.testing.assert_array_equal(remote[name], local[name])
    with_samples = sum(size > KRIGING.samples.values.nbytes for size in sizes)
    assert len(sizes) > 100
    assert with_samples <= 12


def test_cancel_does_not_wait_for_awaited_work():
    release = threading.Event()
    with pytest.raises(jk.Cancelled):
        awaited(jk.Monitor(cancelled=lambda: True), release.wait, 30)
    release.set()


@pytest.mark.parametrize(("threads", "is_beside"), [(1, False), (2, True)])
def test_work_is_begun_beside_the_callers_only_if_there_is_a_thread_for_it(threads, is_beside):
    doers = []
    result = Workers(threads).begin(lambda: doers.append(threading.get_ident()) or 7)
    assert (result(), result()) == (7, 7)
    assert [doer != threading.get_ident() for doer in doers] == [is_beside]
