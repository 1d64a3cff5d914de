"""Files of Boolean formulas, circuits and feature models."""
