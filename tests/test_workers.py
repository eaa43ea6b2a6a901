"""The ordered map: the same results from every kind of worker, whatever happens to one."""

import os
import socket
import sys

import pytest

from riskhcr.errors import InputError
from riskhcr.workers import Failure, cluster, run_all
from tests.helpers import problems_of


def square(task):
    if task == "die":
        os._exit(1)
    if task == "bad":
        raise InputError("It is bad.", "Mend it.", "here")
    return task**2


def die_once(task):
    number, mark = task
    if number == 5 and not mark.exists():
        mark.touch()
        os._exit(1)
    return number


@pytest.mark.parametrize("workers", [1, 2, None])
def test_results_keep_their_order_and_a_failure_costs_only_its_own_task(workers):
    done = []
    results = run_all(square, [*range(20), "x", "bad", 7], workers, None, lambda *n: done.append(n))
    assert results[:20] == [n * n for n in range(20)]
    assert results[20].message.startswith("TypeError")
    assert str(results[21].problems[0]) == "here: It is bad. Mend it."
    assert (results[22], done[-1]) == (49, (23, 23))


def test_a_lost_worker_costs_nothing(tmp_path):
    assert run_all(die_once, [(n, tmp_path / "died") for n in range(30)], 2) == list(range(30))
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_fails_alone():
    results = run_all(square, [1, 2, "die", *range(20)], 2)
    assert isinstance(results.pop(2), Failure)
    assert results == [1, 4, *(n * n for n in range(20))]


def test_workers_must_be_a_count():
    assert "Use 1 or more" in problems_of(run_all, square, [1], 0)[0]


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert "[cluster]" in problems_of(run_all, square, [1], 1, address)[0]


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert f"No scheduler answers at {address}" in problems_of(run_all, abs, [1], 1, address)[0]
