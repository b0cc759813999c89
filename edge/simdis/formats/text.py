"""The one place where a file's bytes become text."""

from pathlib import Path


def read_text(path: str | Path) -> str:
    return Path(path).read_text(encoding="utf-8-sig")
