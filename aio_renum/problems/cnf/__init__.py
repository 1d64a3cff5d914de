"""The models of a conjunction of clauses."""

from .problem import CNF
from .reader import read_cnf, read_feature_model, read_nnf, write_nnf

__all__ = ["CNF", "read_cnf", "read_feature_model", "read_nnf", "write_nnf"]
