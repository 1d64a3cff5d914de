"""From a file to a problem."""
