"""Seeded faults, a few to a run. Each run is identical to the undisturbed one, or says why not."""

import random
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from hil_tests.rig import TWO_CHANNELS, kinds, until, waves
from simdis.errors import SimdisError
from simdis.store import StoreError
from simdis_tools.emulator import Fault

RUN_S, RATE_HZ = 20, 50
GAPS = {"no_conversions", "missed_conversions"}
# For each fault, the marks that it may leave. One with none must change nothing.
MARKS = {
    "spike": {"spike"},
    "saturation": {"clipped"},
    "flame-out": {"flame_out"},
    "dead-converter": GAPS,
    "stuck-converter": {"stuck"},
    "converter-crc": {"converter_fault"},
    "converter-reset": {"converter_fault"},
    "clock": {"clock"},
    "converter-clock": {"clock"},
    "early-stop": {"stopped_early"},
    "reset": {"board_reset"},
    "hang": {"board_reset"},
    "bounce": set(),
    "glitch": set(),
    "line-noise": set(),
    "stall": set(),
    "unplug": set(),
    "host-kill": set(),
    "full-disk": set(),
}
DOOMED_HOST = """
import os, signal, sys, threading
from simdis.acquisition import Acquisition
from simdis.errors import SimdisError
from simdis.store import Store
host = Acquisition(sys.argv[1], Store(sys.argv[2]))
threading.Timer(float(sys.argv[3]), os.kill, (os.getpid(), signal.SIGKILL)).start()
while True:
    host.poll()
"""


def draw(kind, chance):
    if kind in ("clock", "converter-clock"):
        return Fault(kind, size=chance.choice((-1, 1)) * chance.uniform(0.015, 0.05))
    sizes = {
        "bounce": chance.uniform(0.0005, 0.02),
        "line-noise": chance.uniform(0.0002, 0.003),
        "spike": chance.choice((-1, 1)) * chance.uniform(0.05, 0.6),
        "glitch": chance.uniform(0.0001, 0.004),
    }
    if kind in ("bounce", "line-noise"):
        return Fault(kind, size=sizes[kind])
    return Fault(kind, chance.uniform(0.5, 15), chance.uniform(0.05, 3), sizes.get(kind))


def disturbed_run(rig, chosen, chance):
    faults = [draw(kind, chance) for kind in chosen if kind not in ("host-kill", "full-disk")]
    rig.board.schedule(*faults)
    rig.poll_until(lambda: rig.host.connected and not rig.host.identity.problem)
    run_id = rig.arm(rate_hz=RATE_HZ, duration_s=RUN_S).id
    if chance.random() < 0.5:
        rig.board.press_start()
    else:
        rig.poll_until(lambda: rig.host.status.ready)
        with suppress(SimdisError):  # a fault may strike before the answer is through
            rig.host.start()
    if "host-kill" in chosen:
        rig.new_host()
        arguments = [rig.board.port, rig.store.folder, str(chance.uniform(0, 0.03))]
        killed = subprocess.run([sys.executable, "-c", DOOMED_HOST, *arguments])
        assert killed.returncode == -signal.SIGKILL

    def finished():
        rig.host.poll()
        return rig.store.runs.get(run_id).finished

    if "full-disk" in chosen:
        rig.store._database.query("PRAGMA max_page_count = 1")
        with suppress(StoreError):
            until(finished)
        rig.store._database.query("PRAGMA max_page_count = 1000000")
    until(finished)
    until(lambda: rig.board.ready)
    rig.board.clear_faults()
    return rig.store.runs.get(run_id)


def check(rig, run, chosen, expected):
    causes = set().union(*(MARKS[kind] for kind in chosen))
    stretches = rig.store.traces.stretches(run)
    if not run.defects:
        assert [slices.tobytes() for _, slices in stretches] == [expected.tobytes()]
        return "identical"
    assert run.state == "incomplete"
    assert kinds(run) & causes
    if "clock" not in causes and stretches:
        # Every slice that differs is named, or lies next to one that is.
        ((first, slices),) = stretches
        named = np.zeros(len(expected) + 2, bool)
        named[len(slices) - 2 :] = len(slices) < len(expected)
        for defect in run.defects:
            named[max(defect.first_slice - 2, 0) : defect.last_slice + 2] = True
        differs = np.flatnonzero(slices != expected[: len(slices)])
        assert first == 0
        assert named[differs].all(), differs[~named[differs]]
    return "marked"


@pytest.mark.parametrize(
    "count", [57, pytest.param(1007, marks=[pytest.mark.campaign, pytest.mark.timeout(3600)])]
)
def test_no_run_is_silently_wrong(make_rig, count):
    chance = random.Random(count)
    rig = make_rig([waves(RUN_S)], {**TWO_CHANNELS, "flame_out_v": 0.002})
    ((_, expected),) = rig.store.traces.stretches(rig.record(rate_hz=RATE_HZ, duration_s=RUN_S))
    waiting = list(MARKS) * (count // len(MARKS))
    assert len(waiting) == count
    chance.shuffle(waiting)
    # Most harmless faults get runs of their own, where nothing else can excuse a difference.
    waiting.sort(key=lambda kind: not MARKS[kind] and chance.random() < 0.7)
    outcomes = Counter()
    while waiting:
        chosen = [waiting.pop() for _ in range(min(chance.randint(1, 3), len(waiting)))]
        run = disturbed_run(rig, chosen, chance)
        print(chosen, kinds(run))
        outcomes[check(rig, run, chosen, expected)] += 1
    print(outcomes)
    assert outcomes["identical"]
    assert outcomes["marked"]
