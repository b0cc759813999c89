"""There is always a way back to the REPL, and nothing else leads there."""

import random

import pytest
import serial

from hil_tests.rig import until, waves
from simdis.link import Board, LinkError
from simdis_tools.emulator import Fault


def type_in(board, keys):
    board.advance(1)
    with serial.Serial(board.port) as terminal:
        terminal.write(keys)
        terminal.flush()
        board.advance(10)


@pytest.mark.parametrize("settings", [{}, {"converter": "none"}])
def test_the_command_leaves_with_the_watchdog_stopped(make_rig, settings):
    board = make_rig([], settings).board
    Board(board.port, timeout_s=30).exit_to_repl()
    board.advance(20)
    assert (board.at_repl, board.boots) == (True, 1)
    with pytest.raises(LinkError, match="at its prompt"):
        Board(board.port, timeout_s=1)


@pytest.mark.parametrize("keys", [b"\r\x03\r\x01", b"\x03\x03\x03"])
def test_mpremote_and_a_terminal_get_in(make_rig, keys):
    rig = make_rig([])
    rig.host.select_stream(1)
    rig.host.close()
    type_in(rig.board, keys)
    until(lambda: rig.board.at_repl and rig.board.streams == ())
    assert rig.board.boots == 1


def test_stray_bytes_and_a_stray_mpremote_leave_a_run_alone(make_rig):
    rig = make_rig([waves(2)])
    rig.arm()
    rig.host.close()
    type_in(rig.board, b"\r\x03\r\x01")
    type_in(rig.board, b"\x03" * 3000 + random.Random(0).randbytes(20_000))
    rig.board.press_start()
    assert (rig.collect().defects, rig.board.boots) == ((), 1)


def test_a_settings_file_that_is_not_json_is_reported(make_rig):
    board = make_rig([]).board
    (board.flash / "settings.json").write_text("converter = ads1220")
    board.reset()
    with Board(board.port, timeout_s=30) as link:
        assert "not valid JSON" in link.identity.problem


def test_firmware_that_cannot_be_imported_leaves_the_repl(make_rig):
    board = make_rig([]).board
    (board.flash / "simdis_board" / "slicer.py").write_text("cut off in the midd")
    board.reset()
    board.advance(20)
    assert (board.at_repl, board.boots) == (True, 2)


def test_the_jumper_skips_firmware_that_would_hang(make_rig):
    board = make_rig([]).board
    (board.flash / "simdis_board" / "__init__.py").write_text("while True: pass")
    board.reset(rescue=True)
    assert board.at_repl


def test_firmware_that_keeps_failing_stops_restarting(make_rig):
    board = make_rig([]).board
    board.inject(Fault("crash", at_s=3), Fault("crash", at_s=6))
    board.advance(30)
    assert (board.at_repl, board.boots) == (True, 2)
