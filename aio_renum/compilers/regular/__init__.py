"""Compiling regular languages to automata, and those to layered diagrams."""
