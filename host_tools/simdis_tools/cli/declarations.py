"""What the user says a run is, from a command's flags."""

from dataclasses import replace

import typer

from simdis.store import Declaration
from simdis_tools.cli.filters import typed_filters
from simdis_tools.cli.method_options import typed_amounts


def typed_declaration(context: typer.Context, base: Declaration) -> Declaration:
    """`base`, with the name, role, method, instrument and amounts that were typed."""
    amounts = typed_amounts(context).to_dict()
    given = {key: value for key, value in amounts.items() if value is not None}
    return replace(base, **typed_filters(context), amounts={**base.amounts, **given})
