"""`python -m simdis_tools` is the `simdis` command."""

from simdis_tools.cli import main

main()
