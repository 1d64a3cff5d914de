"""Compiling clauses to circuits, which CNF streams and DNF counts with."""
