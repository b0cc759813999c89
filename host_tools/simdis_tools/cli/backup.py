"""`simdis backup`."""

from pathlib import Path
from typing import Annotated

import typer

from simdis.store import Store
from simdis_tools.cli.options import DataOption


def backup(
    folder: Annotated[Path, typer.Argument(help="A new folder. It opens with --data.")],
    data: DataOption = None,
) -> None:
    """Copy the store as it is at one moment. The analyzer may go on running."""
    with Store(data, create=False) as store:
        print(f"Wrote {store.backup(folder)}")
