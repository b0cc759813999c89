"""What can be shown on a physical board with nothing but its converter's test signal."""

import json
import random

import numpy as np
import pytest
import serial

from hil_tests.rig import kinds, until
from simdis.link import Board
from simdis.store import Declaration
from simdis_tools.board.converter_checks import DATASHEETS

BOARDS_OWN = {"firmware", "converter", "data", "test_signal", "noise", "conversion_rate", "link"}


def assert_whole(store, run, identity, rate_hz, duration_s):
    """Every slice is there, with the conversions of its time and the test signal's level."""
    ((first, slices),) = store.traces.stretches(run)
    assert (kinds(run), first, len(slices)) == ({"test_input"}, 0, rate_hz * duration_s)
    expected = identity.conversion_rate_hz / rate_hz
    assert abs(slices["count"] - expected).max() <= 1 + expected * identity.rate_tolerance
    shares = slices["sums"] / slices["count"][:, None] / 2**23
    assert shares == pytest.approx(DATASHEETS[identity.converter].test_share, rel=0.15)
    assert np.ptp(shares, axis=0).max() < 0.01


def begin(host, duration_s):
    host.arm(Declaration(), rate_hz=10, duration_s=duration_s, source="test")
    host.start()


def test_the_doctor_finds_board_and_converter_sound(port, identity, simdis):
    done = simdis("board", "doctor", "--port", port, "--timeout", 30, "--json")
    checks = [check for check in json.loads(done.stdout)["checks"] if check["name"] in BOARDS_OWN]
    assert {check["name"] for check in checks} == BOARDS_OWN
    assert [check["message"] for check in checks if check["status"] != "pass"] == []


@pytest.mark.parametrize("rate", ["lowest", "highest"])
def test_a_run_of_the_test_signal_is_whole(host, store, identity, rate):
    rate_hz = 1 if rate == "lowest" else identity.highest_rate_hz
    run = host.record(Declaration(), rate_hz=rate_hz, duration_s=5, source="test")
    assert_whole(store, run, identity, rate_hz, 5)
    assert host.health.bad_frames == 0


def test_a_run_goes_on_while_the_host_is_away(port, host, store, identity):
    begin(host, 4)
    until(lambda: host.poll() or host.recorded_s)
    host.close()
    with Board(port, timeout_s=30) as onlooker:
        until(lambda: onlooker.refresh().state == "ended")
    assert_whole(store, until(host.poll), identity, 10, 4)


def test_stray_bytes_and_ctrl_c_leave_a_run_alone(port, host, store, identity):
    begin(host, 4)
    host.close()
    with serial.serial_for_url(port, 115_200) as line:
        line.write(b"\r\x03\r\x01" + random.Random(0).randbytes(2000) + b"\0")
    assert_whole(store, until(host.poll), identity, 10, 4)
    assert host.identity.boot == identity.boot


def test_a_run_that_is_stopped_early_is_kept_and_marked(host):
    begin(host, 600)
    until(lambda: host.poll() or host.recorded_s)
    host.stop()
    run = until(host.poll)
    assert kinds(run) == {"test_input", "stopped_early"}
    assert 0 < run.slice_count == host.status.produced


def test_the_heap_has_room_beside_ten_minutes_of_backlog(host):
    begin(host, 1)
    until(host.poll)
    assert host.status.backlog_limit >= 10 * 60 * 10
    assert host.status.free_heap > 20_000 or "micropython" not in host.identity.runtime
