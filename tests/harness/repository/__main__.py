"""Makes a private RPKI repository as a filled rpki-client cache, and prints the offline command to run on it.

The payloads depend only on the seed and the options. The RSA keys are made once per folder, so running again
in the same folder with a higher --step gives the next state of the same trust anchors. Needs only openssl.
"""
import argparse
import base64
import os
import pwd
import shlex
import shutil
import time
from pathlib import Path

from ..der import integer, seq
from .authority import (ALL_ADDRESSES, ASPA, MEMBERS_HOST, ROA, ROUTER_USAGE, Authority, RouterKey, RsaKey,
                        as_resources, aspa_content, roa_content, write)
from .payloads import Payloads, choose_payloads


def prepare(folder: Path) -> None:
    """Empties the cache of an earlier run; refuses a folder that holds anything else."""
    if folder.exists() and any(folder.iterdir()) and not (folder / "keys" / "ee.pem").exists():
        raise SystemExit(f"{folder} is not empty and holds no repository")
    if (folder / "cache").exists():
        shutil.rmtree(folder / "cache")
    for name in ("keys", "cache", "output"):
        (folder / name).mkdir(parents=True, exist_ok=True)


def hand_over(*folders: Path) -> None:
    """Started by root, rpki-client becomes the user _rpki-client before it opens anything."""
    if os.geteuid() == 0 and any(user.pw_name == "_rpki-client" for user in pwd.getpwall()):
        for folder in folders:
            for path in [folder, *folder.rglob("*")]:
                shutil.chown(path, "_rpki-client")


def build(folder: Path, payloads: Payloads, step: int, lost: list[str]) -> list[str]:
    """Writes the repository and returns the names of its TAL files."""
    now, ee_key, cache = int(time.time()), RsaKey(folder / "keys" / "ee.pem"), folder / "cache"
    issuers = sorted({item[0] for item in payloads.roas + payloads.aspas + payloads.keys})
    anchors = sorted({name.partition("-")[0] for name in issuers})
    cas: dict[str, Authority] = {}
    for name in anchors + issuers:
        parent = cas.get(name.partition("-")[0])
        cas[name] = Authority(name, parent, RsaKey(folder / "keys" / f"{name}.pem"), ee_key, now)

    for n, (issuer, asn, prefixes) in enumerate(payloads.roas):
        cas[issuer].add_object(f"{n}.roa", ROA, roa_content(asn, prefixes), ALL_ADDRESSES)
    for n, (issuer, asn, providers) in enumerate(payloads.aspas):
        cas[issuer].add_object(f"{n}.asa", ASPA, aspa_content(asn, providers), as_resources(seq(integer(asn))))
    for n, (issuer, asn, secret) in enumerate(payloads.keys):
        ca = cas[issuer]
        ca.files[f"router-{n}.cer"] = ca.certify(RouterKey(secret), ROUTER_USAGE, as_resources(seq(integer(asn))))
    for ca in cas.values():
        ca.publish(cache, step)

    for name in anchors:
        ca = cas[name]
        write(folder / f"{name}.tal",
              f"rsync://{ca.certificate_path}\n\n".encode() + base64.encodebytes(ca.key.spki))
        if name not in lost:
            write(cache / "ta" / name / f"{name}.cer", ca.certificate)
    return [f"{name}.tal" for name in anchors]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="new, empty, or made by an earlier run")
    parser.add_argument("seed", type=int)
    parser.add_argument("--step", type=int, default=1, help="each step above 1 adds, removes and changes payloads")
    parser.add_argument("--vrps", type=int, default=400, help="random VRPs beside the fixed cases (default 400)")
    parser.add_argument("--lose", action="append", default=[], choices=["alpha", "beta"],
                        help="leave out the certificate of this trust anchor")
    parser.add_argument("--members", type=int, default=0, help=f"add so many CAs of one ROA each at {MEMBERS_HOST}")
    parser.add_argument("--members-down", action="store_true", help="leave out all that this host publishes")
    parser.add_argument("--extremes", action="store_true", help="add boundary values of every field")
    parser.add_argument("--as0", action="store_true",
                        help="add a trust anchor with only AS0 ROAs, and a second ASPA for an AS0-only customer")
    parser.add_argument("--overflow", action="store_true", help="add a customer with 10,000 providers in two ASPAs")
    options = parser.parse_args()
    if options.step < 1 or options.vrps < 50:
        parser.error("--step must be at least 1 and --vrps at least 50")

    folder = options.folder.resolve()
    prepare(folder)
    tals = build(folder, choose_payloads(options), options.step, options.lose)
    if options.members_down:
        shutil.rmtree(folder / "cache" / MEMBERS_HOST)
    hand_over(folder / "cache", folder / "output")
    print(f"cd {shlex.quote(str(folder))} && rpki-client -n -j -d cache", *(f"-t {tal}" for tal in tals), "output")


if __name__ == "__main__":
    main()
