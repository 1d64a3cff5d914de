"""The algorithms: synchronous, without I/O, and with no knowledge of any one problem."""
