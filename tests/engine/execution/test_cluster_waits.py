"""No wait on a cluster is endless. The clusters here are stand-ins that have stopped in one way or another."""

import threading
from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from raytrace import InputError
from raytrace.cli import longrun
from raytrace.engine.execution import cluster
from raytrace.engine.execution.pool import no_tick


@pytest.fixture
def hang(monkeypatch):
    for name in ("RECOUNT", "ANSWER", "CANCEL", "WORKERLESS", "QUEUED", "IDLE"):
        monkeypatch.setattr(cluster, f"_{name}_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "_LONGEST_TASK_SECONDS", 0.4)
    monkeypatch.setattr(longrun, "_CLOSE_SECONDS", 0.1)
    monkeypatch.setattr(longrun, "_START_SECONDS", 0.2)
    ended = threading.Event()
    yield lambda *_, **__: ended.wait()
    ended.set()


def closed(*_):
    raise Exception("Tried sending message after closing.")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda hang: {"nthreads": hang}, "connection to the cluster is lost"),
        (lambda _: {"nthreads": closed, "status": "closed"}, "connection to the cluster is lost"),
        (lambda _: {"nthreads": dict}, "had no workers"),
        (lambda _: {"processing": dict}, "has given no result"),
        (lambda _: {}, "has given no result"),
    ],
)
def test_a_cluster_that_gives_no_result_ends_the_run(hang, fault, words):
    executor = SimpleNamespace(submit=lambda *_: Future(), shutdown=hang)
    client = SimpleNamespace(
        status="running",
        submit=lambda *_, **__: None,
        get_executor=lambda **_: executor,
        nthreads=lambda: {"worker": 1},
        processing=lambda: {"worker": ["task"]},
    )
    team = cluster.Team(client, abs)
    vars(client).update(fault(hang))
    with pytest.raises(InputError, match=words):
        list(team.map([1], no_tick))


def test_starting_and_closing_are_given_up(hang, monkeypatch):
    stuck = SimpleNamespace(close=hang)
    monkeypatch.setattr("distributed.Client", lambda *_, **__: stuck)
    monkeypatch.setattr("distributed.LocalCluster", lambda **_: stuck)
    with longrun.local_client(1, 1) as client:
        assert client is stuck
    assert stuck.shutdown_on_close is False
    monkeypatch.setattr("distributed.LocalCluster", hang)
    with pytest.raises(InputError, match="did not start"), longrun.local_client(1, 1):
        pass
