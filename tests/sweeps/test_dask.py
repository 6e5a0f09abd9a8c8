import contextlib
import functools
import shutil
import signal
import socket
import threading

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

from episweep.errors import EpisweepError, InputError
from episweep.sweeps import dask_runner
from episweep.sweeps.dask_runner import run_on_dask
from tests.episweep import sir
from tests.episweep.studies import CALIBRATE, POLICIES, SWEEP, VARIED
from tests.sweeps.processes import BLOCKS, blocks_written, sweep_here, wait_until
from tests.sweeps.sweeping import cube_bytes, prepared


def worker_processes():
    children = psutil.Process().children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def listening(processes):
    connections = [each for process in processes for each in process.net_connections()]
    return {each.laddr for each in connections if each.status == psutil.CONN_LISTEN}


@contextlib.contextmanager
def cluster_of_threads(workers):
    """A scheduler on loopback whose workers share this process, and so start at once."""
    quiet = dict(dashboard=False, dashboard_address="127.0.0.1:0")
    options = dict(host="127.0.0.1", protocol="tcp://", dashboard_address=None, processes=False)
    with LocalCluster(
        n_workers=workers, threads_per_worker=1, scheduler_kwargs=quiet, **options
    ) as cluster:
        yield cluster


def test_local_workers_stay_on_loopback_and_survive_a_kill(study, tmp_path, unbroken_cube, capfd):
    run, seen = tmp_path / "run", {}
    earlier, others = listening([psutil.Process()]), set(worker_processes())

    def kill_a_worker(task, done, total):
        if task == "Sweeping" and done and not seen:
            workers = list(set(worker_processes()) - others)
            addresses = listening([psutil.Process(), *workers]) - earlier
            seen.update(workers=len(workers), hosts={each.ip for each in addresses})
            workers[0].kill()
            workers[1].send_signal(signal.SIGINT)  # as a terminal does; only the command may react
            assert blocks_written(run) < BLOCKS

    sweep_here(study, run, workers=2, progress=kill_a_worker)
    assert seen == {"workers": 2, "hosts": {"127.0.0.1"}}
    assert cube_bytes(run) == unbroken_cube
    assert set(worker_processes()) <= others
    assert "KeyboardInterrupt" not in capfd.readouterr().err


def test_losing_every_worker_is_an_error_and_new_ones_finish_the_run(
    study, tmp_path, unbroken_cube, monkeypatch
):
    run = tmp_path / "run"
    monkeypatch.setattr(
        "episweep.sweeps.stage.run_on_dask", functools.partial(run_on_dask, patience=1)
    )
    with cluster_of_threads(1) as cluster:
        address = cluster.scheduler_address

        def lose_the_worker(task, done, total):
            if task == "Sweeping" and done:
                cluster.scale(0)

        with pytest.raises(EpisweepError, match="no worker for 1 seconds"):
            sweep_here(study, run, scheduler=address, progress=lose_the_worker)
        assert 0 < blocks_written(run) < BLOCKS
        cluster.scale(2)
        cluster.wait_for_workers(2)
        sweep_here(study, run, scheduler=address)
        with Client(address) as client:
            assert len(client.nthreads()) == 2  # a user's cluster is left running
    assert cube_bytes(run) == unbroken_cube


def test_a_scheduler_that_goes_away_is_named_as_the_cause(tmp_path):
    folder = prepared(tmp_path, draws=64, block_draws=32, design="random")
    # Closing the cluster would try to reach its scheduler for half a minute.
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "1s"})
    with impatient, cluster_of_threads(0) as cluster:

        def stop_the_scheduler():
            wait_until(lambda: len(cluster.scheduler.tasks) == 2, 30)
            cluster.sync(cluster.scheduler.close)

        (stopper := threading.Thread(target=stop_the_scheduler)).start()
        with pytest.raises(EpisweepError, match="scheduler went away"):
            run_on_dask(folder, print, scheduler=cluster.scheduler_address)
        stopper.join()


def test_workers_load_a_users_model_and_draw_from_its_posterior(tmp_path):
    shutil.copy(sir.__file__, tmp_path)
    (study := tmp_path / "study.toml").write_text(VARIED + POLICIES + SWEEP + CALIBRATE)
    with cluster_of_threads(2) as cluster:
        on_dask = sweep_here(study, tmp_path / "dask", scheduler=cluster.scheduler_address)
    assert cube_bytes(on_dask) == cube_bytes(sweep_here(study, tmp_path / "threads"))


def test_a_worker_that_fails_or_writes_elsewhere_is_an_error(tmp_path):
    folder = prepared(tmp_path, draws=64, block_draws=32, design="random")

    def fail(*_):
        raise OSError("the disk is on fire")

    with cluster_of_threads(1) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(EpisweepError, match="On a Dask worker: the disk is on fire"):
            run_on_dask(folder, fail, scheduler=address)
        with pytest.raises(EpisweepError, match="must share this folder's file system"):
            run_on_dask(folder, lambda *_: 1, scheduler=address)


def test_an_address_where_no_scheduler_listens_is_an_error(tmp_path, monkeypatch):
    folder = prepared(tmp_path, draws=4, design="random")
    monkeypatch.setattr(dask_runner, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(EpisweepError, match="No Dask scheduler answers"):
            run_on_dask(folder, print, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    with pytest.raises(InputError, match="--scheduler"):
        run_on_dask(folder, print, scheduler="tcp://127.0.0.1:port")
