import pytest

from hil_tests.online.mosquitto import Mosquitto
from hil_tests.online.plant import Plant


@pytest.fixture
def mosquitto(program, tmp_path):
    with Mosquitto(program, tmp_path) as broker:
        yield broker


@pytest.fixture
def subscriber(mosquitto):
    return mosquitto.subscribe()


@pytest.fixture
def plant(tmp_path, mosquitto, subscriber):
    """Not started yet, and with `subscriber` listening already."""
    with Plant(tmp_path, mosquitto) as made:
        yield made
