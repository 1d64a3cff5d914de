"""The kinds of problem: their constructors, compiled forms and wire forms."""
