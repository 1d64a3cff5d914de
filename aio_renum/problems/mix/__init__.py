"""The solutions of several problems in one stream."""

from .compiled import CompiledMix, MixSpace
from .problem import MAX_ROUND, Mix

__all__ = ["MAX_ROUND", "CompiledMix", "Mix", "MixSpace"]
