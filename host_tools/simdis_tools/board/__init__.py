"""Tools for a physical board: finding it, installing the firmware, and diagnosing its wiring."""
