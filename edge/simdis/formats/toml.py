"""Settings files."""

import tomllib
from pathlib import Path
from typing import Any

from simdis.errors import SimdisError
from simdis.formats.text import read_text


def read_toml(path: str | Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SimdisError(f"{path} is not valid TOML: {error}.") from None
