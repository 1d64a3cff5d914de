"""Constraints that are strings. They are parsed and compiled, and never run as code."""
