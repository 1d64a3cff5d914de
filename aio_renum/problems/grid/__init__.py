"""The points of a grid of named axes, under constraints."""
