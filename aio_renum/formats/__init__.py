"""Readers of problem files, and writers of solutions."""
