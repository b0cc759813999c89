import os

import pytest

from simdis.errors import SimdisError
from simdis_tools.emulator import EmulatedBoard, process


def test_an_error_in_the_users_function_reaches_the_user():
    board = EmulatedBoard(lambda streams: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        board.press_start()
    with pytest.raises(ZeroDivisionError):
        board.close()
    assert not os.path.lexists(board.port)


@pytest.mark.parametrize("interpreter", [None, "cpython"])
def test_firmware_that_does_not_start_says_why(tmp_path, monkeypatch, interpreter):
    (tmp_path / "main.py").write_text("raise MemoryError('no room')")
    monkeypatch.setattr(process, "firmware_files", lambda: {"main.py": tmp_path / "main.py"})
    with pytest.raises(SimdisError, match=r"did not start: MemoryError: no room.*main\.py"):
        EmulatedBoard([], interpreter=interpreter)


def test_a_ports_name_replaces_a_dead_link_and_nothing_else(tmp_path):
    (tmp_path / "dead").symlink_to(tmp_path / "gone")
    with EmulatedBoard([], port=tmp_path / "dead"):
        assert (tmp_path / "dead").is_char_device()
    (tmp_path / "file").write_text("kept")
    with pytest.raises(SimdisError, match="exists already"):
        EmulatedBoard([], port=tmp_path / "file")
    assert (tmp_path / "file").read_text() == "kept"
