"""The online analyzer: its cycle, and the ways in which a plant and its people reach it."""
