"""The worker of a real flight, with its real process."""

import contextlib
import math
import os
import signal
import threading
import time

import pytest
from rigs import eventually
from sites import small

from uav_info_mission.flight.jobs import PLAN, SURVEY
from uav_info_mission.runs.worker import ProcessWorker


@pytest.fixture
def worker():
    with contextlib.closing(ProcessWorker()) as made:
        yield made


def test_a_job_runs_in_another_process(worker):
    assert worker.submit(PLAN, os.getpid).result(60) != os.getpid()


def test_a_jobs_error_comes_back_and_its_printing_does_no_harm(worker):
    assert "domain error" in str(worker.submit(PLAN, math.sqrt, -1).exception(60))
    assert worker.submit(PLAN, print, "noise").result(60) is None
    assert worker.submit(PLAN, math.sqrt, 4).result(60) == 2


class Meddler:
    """As the control step does, it fills in a cached property while the scenario is on its way."""

    def __init__(self, scenario):
        self.scenario = scenario

    def __reduce__(self):
        assert self.scenario.band
        return int, ()


def test_a_jobs_arguments_may_be_in_use_while_they_are_sent(worker):
    scenario = small()
    vars(scenario)["meddler"] = Meddler(scenario)
    vars(scenario)["last"] = None
    assert worker.submit(PLAN, getattr, scenario, "name").result(60) == "mission"


def test_a_job_that_cannot_be_sent_fails_and_the_next_one_runs(worker):
    assert worker.submit(PLAN, str, threading.Lock()).exception(60) is not None
    assert worker.submit(PLAN, math.sqrt, 4).result(60) == 2


def test_the_newest_job_of_a_kind_wins_even_over_one_that_hangs(worker):
    worker.submit(PLAN, os.getpid).result(60)
    hanging = worker.submit(PLAN, time.sleep, 1000)
    time.sleep(0.2)
    assert worker.submit(PLAN, math.sqrt, 4).result(60) == 2
    assert hanging.cancelled()


def test_a_job_that_is_no_longer_wanted_keeps_no_other_waiting(worker):
    worker.submit(PLAN, os.getpid).result(60)
    hanging = worker.submit(PLAN, time.sleep, 1000)
    time.sleep(0.2)
    survey = worker.submit(SURVEY, math.sqrt, 4)
    hanging.cancel()
    assert survey.result(60) == 2


def test_a_process_that_dies_fails_only_the_job_that_killed_it(worker):
    assert "died" in str(worker.submit(PLAN, os._exit, 1).exception(60))
    os.kill(worker.submit(PLAN, os.getpid).result(60), signal.SIGKILL)
    assert worker.submit(PLAN, math.sqrt, 4).result(60) == 2


def test_closing_ends_the_process(worker):
    pid = worker.submit(PLAN, os.getpid).result(60)
    worker.submit(PLAN, time.sleep, 1000)
    worker.close()
    assert eventually(lambda: not os.path.exists(f"/proc/{pid}"))
