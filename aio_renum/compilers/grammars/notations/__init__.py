"""The notations of grammars, each of which is read into the same rules."""
