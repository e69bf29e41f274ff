import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

from bot import workers
from bot.exits import NotPublished
from bot.workers import worker_pool
from forecast import backtest, forecast_table
from scrapers import InputError
from tests.projects import DAY, after, epidemic

TABLE = pd.concat(epidemic(f"R{number}", seed=number, beds=150) for number in range(9))
job = partial(backtest, TABLE, after(-35), DAY, models=["ensemble", "ufjf-sird"])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_two_processes_give_the_same_numbers_as_one():
    with worker_pool(2) as mapper:
        shared = forecast_table(TABLE, DAY, mapper=mapper)
    pd.testing.assert_frame_equal(shared.scenarios, forecast_table(TABLE, DAY).scenarios)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_numbers_as_one_process(
    tmp_path, monkeypatch
):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(name, *arguments):
            # Each in an empty folder of its own: nothing is shared through the disk.
            (folder := tmp_path / name).mkdir()
            dask = [Path(sys.executable).with_name("dask"), *arguments, "--host=127.0.0.1"]
            dask += ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            process = subprocess.Popen(dask, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "scheduler", f"--port={port}")
        doomed, spare = (start(n, "worker", address, "--no-nanny", "--nthreads=1") for n in "ab")
        watcher = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        watcher.wait_for_workers(2, timeout=120)
        mapper = stack.enter_context(worker_pool(scheduler=address))
        unfinished = []

        def sabotaged(function, items):
            for number, result in enumerate(mapper(function, items)):
                if number == 0:
                    unfinished.extend(watcher.processing().values())
                    doomed.kill()
                yield result

        result = job(mapper=sabotaged)
        assert len(unfinished) == 2 and all(unfinished)
        assert len(watcher.nthreads()) == 1

        spare.kill()
        monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
        with pytest.raises(NotPublished, match="the cluster was lost"):
            job(mapper=mapper)
    pd.testing.assert_frame_equal(result.forecasts, job().forecasts, check_exact=True)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), worker_pool(1, address):
            pass
