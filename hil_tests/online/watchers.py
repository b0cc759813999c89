"""Clients that poll a served analyzer, and the truth that a good value is held to."""

import json
import struct
import threading
from functools import cache
from urllib.request import ProxyHandler, build_opener

from pymodbus.client import ModbusTcpClient

from hil_tests.online.mosquitto import HOST
from hil_tests.online.plant import SHORT

TOLERANCE_C = 0.5  # the step in which D2887 reports

_PAUSE_S = 0.25


@cache
def truth(stream):
    return SHORT.chromatograph.inject(stream).truth.distribution


def error_c(result):
    """The largest distance of any point of a published result from the emulator's truth."""
    true = truth(result["stream"])
    return max(abs(one["temperature"] - true[one["percent"]]) for one in result["distribution"])


class Watcher:
    """Calls `look` over and over inside `with`, and raises there whatever it raised."""

    def __init__(self, look):
        self.seen, self._look, self._error = [], look, None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self.check()

    def check(self):
        if self._error:
            raise self._error

    def _run(self):
        try:
            while not self._closing.wait(_PAUSE_S):
                self.seen.append(self._look())
        except Exception as error:
            self._error = error


def read_console(url):
    """What an open page asks for. It gives the analyzer's link."""

    def get(path):
        with build_opener(ProxyHandler({})).open(f"{url}/api/{path}", timeout=60) as answer:
            return json.load(answer)

    status = get("status")["analyzer"]
    get("events")
    if result_id := status["streams"][0]["result_id"]:
        get(f"results/{result_id}/trace")
    return status["link"]


def read_modbus(port):
    """The first stream's quality, result id and T50, from one read over a new connection."""
    with ModbusTcpClient(HOST, port=port, timeout=60) as client:
        block = struct.pack(">100H", *client.read_input_registers(100, count=100).registers)
    return struct.unpack_from(">H14xI28xf", block)
