"""A writer of rpki-client's JSON."""
import base64
import json
import time
from collections.abc import Mapping

from .table import Record, Table


def encode(table: Table, built_at: float | None, expires: Mapping[Record, float] | None = None) -> bytes:
    def entry(record: Record, **members: object) -> dict[str, object]:
        return {**members, "expires": int(expires[record])} if expires and record in expires else members

    metadata = {} if built_at is None else {"buildtime": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(built_at))}
    return json.dumps({
        "metadata": metadata,
        "roas": [entry(v, asn=v.asn, prefix=v.prefix, maxLength=v.max_length) for v in table.vrps],
        "bgpsec_keys": [entry(k, asn=k.asn, ski=k.ski.hex(), pubkey=base64.b64encode(k.spki).decode())
                        for k in table.keys],
        "aspas": [entry(a, customer_asid=a.customer, providers=a.providers) for a in table.aspas],
    }).encode()
