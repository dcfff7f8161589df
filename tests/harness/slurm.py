"""A SLURM writer (RFC 8416; version 2 as in draft-ietf-sidrops-aspa-slurm-04)."""
import base64
import json
from typing import Any

from .table import RouterKey, Vrp

Entry = dict[str, Any]


def document(version: int = 2, **arrays: list[Entry]) -> dict[str, Any]:
    """Takes the arrays under their SLURM names, and leaves the others empty."""
    kinds = ["prefix", "bgpsec", "aspa"][:version + 1]
    result: dict[str, Any] = {
        "slurmVersion": version,
        "validationOutputFilters": {f"{kind}Filters": [] for kind in kinds},
        "locallyAddedAssertions": {f"{kind}Assertions": [] for kind in kinds},
    }
    for name, entries in arrays.items():
        result["validationOutputFilters" if name.endswith("Filters") else "locallyAddedAssertions"][name] = entries
    return result


def encode(version: int = 2, **arrays: list[Entry]) -> bytes:
    return json.dumps(document(version, **arrays), indent=2).encode()


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def prefix_assertion(vrp: Vrp) -> Entry:
    return {"asn": vrp.asn, "prefix": vrp.prefix, "maxPrefixLength": vrp.max_length}


def key_assertion(key: RouterKey) -> Entry:
    return {"asn": key.asn, "SKI": base64url(key.ski), "routerPublicKey": base64url(key.spki)}
