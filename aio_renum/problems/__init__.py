"""The kinds of problem. Each has a folder with its problem, reader, command and wire form."""
