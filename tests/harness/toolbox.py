"""Running the commands of ccrtrctl that need no daemon."""
import base64
import json
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .daemon import Argument, command_line
from .table import RouterKey, Table, aspa, vrp
from .wait import TIMEOUT


class Outcome(NamedTuple):
    status: int
    output: bytes
    errors: str

    @property
    def text(self) -> str:
        return self.output.decode()

    def json(self) -> Any:
        return json.loads(self.output)


def environment() -> dict[str, str]:
    """Without the developer's proxy, which would take requests off this machine."""
    return {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}


def ctl(*arguments: Argument, status: int = 0, stdin: bytes = b"", env: Mapping[str, str] | None = None,
        wrapper: Sequence[str] = ()) -> Outcome:
    done = subprocess.run([*wrapper, *command_line("ccrtrctl", arguments)], input=stdin, capture_output=True,
                          env={**environment(), **(env or {})}, timeout=TIMEOUT)
    outcome = Outcome(done.returncode, done.stdout, done.stderr.decode())
    assert outcome.status == status and not re.search("Sanitizer|runtime error:", outcome.errors), outcome
    return outcome


def refusal(*arguments: Argument, **options: Any) -> str:
    """The one line of a command that ends in trouble and prints nothing else."""
    outcome = ctl(*arguments, status=2, **options)
    assert not outcome.output and re.fullmatch(r"ccrtrctl: .+\n", outcome.errors), outcome
    return outcome.errors


def table_in(report: Any, member: str = "records") -> Table:
    """Of `inspect --json`, or one side of `diff --json`."""
    def listed(aspect: str) -> Any:
        return report.get(aspect, {}).get(member, [])

    return Table.of(
        *(vrp(f"{r['prefix']}-{r['max_length']}", r["asn"]) for r in listed("vrps")),
        *(aspa(r["customer"], *r["providers"]) for r in listed("aspas")),
        *(RouterKey(bytes.fromhex(r["ski"]), base64.b64decode(r["public_key"]), r["asn"])
          for r in listed("router_keys")))


def table_at(*arguments: Argument, **options: Any) -> Table:
    return table_in(ctl("inspect", "--json", *arguments, **options).json())
