"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data",
        envvar="SIMDIS_DATA",
        metavar="FOLDER",
        help="The data folder, which holds the store. Default: the user's own data folder.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
ChannelOption = Annotated[
    list[str] | None,
    typer.Option("--channel", help="The trace to use, by name or number from 1. Repeat for two."),
]
TimeUnitOption = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="s|min", help="The unit of a file that does not say."),
]
