"""The constraint language. Its strings are parsed and compiled, and never run as code.

`syntax` parses a string, `resolve` turns the tree into terms for one grid's axes, and `conditions`
are what the compilers get. `operators` has the table of what the language can say. `resolve_dates`
and `exact_dates` extend `resolve` and `exact` to dates.
"""
