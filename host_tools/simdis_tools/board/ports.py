"""Finding a Pico by the USB ids in the system's list of ports. No port is opened to find out."""

from serial.tools import list_ports

from simdis.errors import SimdisError

_MICROPYTHON_ON_A_PICO = (0x2E8A, 0x0005)


def pico_ports() -> dict[str, str | None]:
    """Each Pico's port, and its USB serial number."""
    return {
        port.device: port.serial_number
        for port in list_ports.comports()
        if (port.vid, port.pid) == _MICROPYTHON_ON_A_PICO
    }


def find_port() -> str:
    found = sorted(pico_ports())
    if not found:
        raise SimdisError(
            "No Pico with MicroPython is on USB: check that the cable carries data and that "
            "MicroPython is flashed, or give --port."
        )
    if len(found) > 1:
        raise SimdisError(f"There are Picos on {' and '.join(found)}: choose one with --port.")
    return found[0]


def port_now(port: str, serial_number: str | None) -> str:
    """Where a Pico is after a reset, since the system may have given it another name."""
    same = (name for name, number in pico_ports().items() if number == serial_number)
    return next(same, port) if serial_number else port
