"""The checks, grouped by what they look at. docs/checks.md lists them all."""
