"""The operators of the constraint language."""

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
