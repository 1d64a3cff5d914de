"""The graphs of a graphillion GraphSet."""
