"""Kills, cables and clocks: each ends in normal cycling, with no help and no result lost."""

import math
import signal
from datetime import datetime

import pytest

from hil_tests.online.launcher import CALLS, STAGES
from hil_tests.online.mosquitto import wait_for
from hil_tests.online.plant import SHORT, active, is_well, qualities
from simdis_tools.emulator import Fault

SLICES = SHORT.chromatograph.duration_s * SHORT.rate_hz
DAY_S = 86400


def assert_nothing_is_lost(plant, subscriber):
    plant.hold(subscriber)
    cycles = plant.cycles()
    assert {cycle.outcome for cycle in cycles} == {"accepted", "result"}
    assert len(cycles) == plant.board.starts
    with plant.store() as store:
        runs = store.runs.find(limit=-1)
        assert [(run.id, run.state, run.slice_count) for run in runs[::-1]] == [
            (cycle.run_id, "complete", SLICES) for cycle in cycles
        ]
        assert all(len(store.results.revisions(run.id)) <= 1 for run in runs)
    last_id = plant.result_ids()[-1]
    subscriber.wait("result", lambda result: result["id"] == last_id)
    results = {result["id"]: result for result in subscriber.heard("result")}
    assert list(results) == plant.result_ids()
    for result in results.values():
        truth = SHORT.chromatograph.inject(result["stream"]).truth.distribution
        assert result["distribution"][50]["temperature"] == pytest.approx(truth[50], abs=0.5)
    return list(results.values())


def test_sigkill_at_each_point_of_the_cycle(plant, subscriber, mosquitto):
    plant.start()
    subscriber.wait("status", is_well)
    plant.kill()
    will = subscriber.wait("status", lambda status: not status["online"])
    assert mosquitto.retained(plant.topic("status")) == will
    assert (will["state"], qualities(will)) == ("failure", ["bad", "bad"])

    for point in (*STAGES, *CALLS):
        plant.start(DIE_AT=point)
        assert plant.process.wait(90) == -signal.SIGKILL, point
    before = len(plant.result_ids())
    plant.start()
    wait_for(lambda: len(plant.result_ids()) >= before + 2)
    subscriber.next("status", is_well)
    assert {result["quality"] for result in assert_nothing_is_lost(plant, subscriber)} == {"good"}


def test_a_pulled_and_replugged_board(plant, subscriber):
    plant.board.schedule(Fault("unplug", at_s=40, duration_s=math.inf, run=6))
    plant.start()
    lost = subscriber.wait("status", lambda status: "board_lost" in active(status))
    assert (lost["state"], lost["run"]["id"]) == ("failure", 6)
    assert qualities(lost) == ["bad", "bad"]
    plant.board.clear_faults()
    subscriber.wait("result", lambda result: result["run_id"] == lost["run"]["id"])
    subscriber.next("status", is_well)
    assert {result["quality"] for result in assert_nothing_is_lost(plant, subscriber)} == {"good"}

    # A board that takes its power from the cable loses its run, and the cycle says so.
    plant.board.schedule(Fault("reset", at_s=40, run=plant.board.starts + 1))
    plant.command(subscriber, "start")
    subscriber.wait("status", lambda status: "sample_failed" in active(status))
    subscriber.next("status", is_well)
    (cut_short,) = plant.cycles(failed="board_reset")
    assert (cut_short.quality, "The board reset" in cut_short.cause) == ("bad", True)


def test_steps_of_the_wall_clock(plant, subscriber, tmp_path):
    clock = tmp_path / "clock"

    def step_to(offset_s):
        (tmp_path / "next").write_text(str(offset_s))
        (tmp_path / "next").replace(clock)

    step_to(0)
    plant.start(CLOCK_FILE=str(clock))
    subscriber.wait("status", is_well)
    for offset_s in (-30 * DAY_S, 400 * DAY_S):
        before = subscriber.next("result")
        step_to(offset_s)
        wait_for(lambda b=before: plant.cycles(role="reference", after_id=b["run_id"]))
        status = subscriber.next("status", is_well)
        assert all(0 <= stream["age_s"] < 600 for stream in status["streams"])
        after = subscriber.next("result")
        moments = [datetime.fromisoformat(one["injected_at"]) for one in (before, after)]
        assert abs((moments[1] - moments[0]).days) > 28
        assert after["quality"] == "good"
    assert_nothing_is_lost(plant, subscriber)
    assert (
        len(plant.cycles(role="blank")) <= 5
    )  # once more for each step, or twice if it was in one
