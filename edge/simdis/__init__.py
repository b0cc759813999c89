"""Simulated distillation: chromatograms in, boiling range distributions out."""
