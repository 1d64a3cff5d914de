"""Tables of test data, some of whose columns never repeat a value."""

from .problem import Dataset

__all__ = ["Dataset"]
