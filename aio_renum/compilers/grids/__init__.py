"""Compiling the constraints on a grid's axes to a layered diagram."""
