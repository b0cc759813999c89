"""The software's version, which every stored result records."""

VERSION = "0.1.0"
