"""The simdis command line, the emulator, the board installer and the benchmarks."""
