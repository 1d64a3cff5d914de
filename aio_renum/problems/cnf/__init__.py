"""The models of a conjunction of clauses."""
