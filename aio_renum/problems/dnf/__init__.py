"""The models of a disjunction of terms."""
