"""From a grammar's text to its rules, and from those to its sentences."""
