"""Checkpoints: a run's settings and place, as a small dict for JSON."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import CheckpointError, brief
from ..job import Place, Settings
from ..methods import METHODS

# The layout of the dict, and what its fingerprint covers. Every earlier one must still open.
FORMAT_VERSION = 2
# Which order a seed stands for. It changes only if an order does.
ORDER_VERSION = 1

_FIELDS = {
    "format": int,
    "order": int,
    "problem": str,
    "seed": str,
    "method": str,
    "delta": str,
    "lanes": int,
    "shard": list,
    "emitted": int,
    "trials": str,  # large numbers are text, as many JSON tools round them
    "digest": str,
}


class Saved(NamedTuple):
    fingerprint: str
    settings: Settings
    place: Place
    outline: Sequence[str] = ()  # `Fingerprint.outline`, which serves only to word a refusal
    format: int = FORMAT_VERSION


def checksum(fields: Mapping[str, Any]) -> str:
    text = json.dumps(fields, sort_keys=True, default=repr)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def save(saved: Saved) -> dict[str, Any]:
    settings, place = saved.settings, saved.place
    fields = {
        "format": saved.format,
        "order": ORDER_VERSION,
        "problem": saved.fingerprint,
        "seed": settings.seed,
        "method": settings.method,
        "delta": repr(settings.delta),
        "lanes": settings.lanes,
        "shard": list(settings.shard),
        "emitted": place.emitted,
        "trials": str(place.trials),
        "digest": f"{place.digest:x}",
    }
    outline = {"outline": list(saved.outline)} if saved.outline else {}
    return fields | {"check": checksum(fields)} | outline


def load(checkpoint: Any) -> Saved:
    """Read a checkpoint. Keys that are not ours are ignored."""
    if not isinstance(checkpoint, Mapping):
        raise CheckpointError(
            f"a checkpoint is the dict from checkpoint(), not {brief(checkpoint)}"
        )
    for name, known in (("format", FORMAT_VERSION), ("order", ORDER_VERSION)):
        if isinstance(version := checkpoint.get(name), int) and version > known:
            raise CheckpointError(
                f"the checkpoint has {name} version {brief(version)}, and this aio-renum knows "
                f"only up to {known}; upgrade aio-renum"
            )
    for name, kind in _FIELDS.items():
        if type(checkpoint.get(name)) is not kind:
            raise CheckpointError(f"the checkpoint is damaged: {name!r} is missing or malformed")
    fields = {name: checkpoint[name] for name in _FIELDS}
    try:
        if checkpoint.get("check") != checksum(fields) or fields["method"] not in METHODS:
            raise ValueError("it does not match its checksum")
        (index, shards), delta = fields["shard"], float(fields["delta"])
        shard = index, shards
        settings = Settings(fields["seed"], fields["method"], delta, fields["lanes"], shard)
        place = Place(fields["emitted"], int(fields["trials"]), int(fields["digest"], 16))
    except (ValueError, TypeError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {error}") from None
    outline = checkpoint.get("outline")
    outline = list(map(str, outline)) if isinstance(outline, list) else []
    return Saved(fields["problem"], settings, place, outline, fields["format"])
