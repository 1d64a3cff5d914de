"""Checkpoints, and the fingerprints by which each knows its problem."""
