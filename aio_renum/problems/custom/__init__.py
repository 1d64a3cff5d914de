"""A user's own oracle, on the command line and on the wire. The engine compiles it."""
