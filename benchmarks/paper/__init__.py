"""The paper's two figures, and the gaps against the delay bound: `python -m benchmarks.paper`."""
