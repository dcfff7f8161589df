"""One real router and one daemon, with a tap between them."""
from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .daemon import Argument, Daemon
from .folder import Folder
from .pdu import Code, Type
from .real_routers import PORT, RealRouter
from .sandbox import Sandbox
from .table import Table
from .tap import Tap
from .wait import wait_until

PATIENCE = 60  # OpenBGPD takes up to 9 s over each step, and GoBGP up to 30 s to dial again


class Lab:
    def __init__(self, kind: type[RealRouter], stack: ExitStack):
        self._stack = stack
        self.scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.folder = Folder(self.scratch / "output")
        self.daemons: list[Daemon] = []
        self.sandbox = stack.enter_context(Sandbox(self.scratch / "router", kind.root()))
        listener = self.sandbox.namespace.socket()
        listener.bind(("127.0.0.1", PORT))
        listener.listen()
        self.tap = stack.enter_context(Tap(listener))
        self.router = kind(self.sandbox)

    @property
    def daemon(self) -> Daemon:
        return self.daemons[-1]

    def start_daemon(self, *options: Argument) -> None:
        daemon = Daemon("--max-age", 0, "--retry", 1, "--notify-interval", 0, *options, self.folder)
        self.daemons.append(self._stack.enter_context(daemon))
        self.tap.lead_to(daemon.address)

    def stop_daemon(self) -> None:
        """Returns when the router has noticed, and is trying again."""
        self.tap.lead_to(None)
        self.daemon.stop()
        self.wait_for_redial()

    def wait_for_redial(self) -> None:
        wait_until(self.tap.router_is_waiting, "the router to dial again", PATIENCE)

    def holds(self, table: Table) -> bool:
        return self.router.shown() == self.router.expected(table.served(self.router.version))

    def assert_reaches(self, table: Table) -> None:
        """The router gets the daemon's serial, without complaint, and then shows that table."""
        serial = self.daemon.synced_router().serial
        wait_until(lambda: self.tap.serial() == serial, f"End of Data for serial {serial}", PATIENCE)
        with suppress(AssertionError):  # the comparison below says more
            wait_until(lambda: self.holds(table), "the table", interval=0.3)
        shown, expected = self.router.shown(), self.router.expected(table.served(self.router.version))
        assert shown == expected, f"extra: {list(shown - expected)[:10]}; missing: {list(expected - shown)[:10]}"
        assert {one.version for one in self.tap.pdus} == {self.router.version}
        assert not [one for one in self.tap.pdus if one.type == Type.ERROR_REPORT and one.field != Code.NO_DATA]

    def publish(self, data: bytes) -> None:
        """Returns when the running daemon serves it."""
        witness = self.daemon.synced_router()
        self.folder.put(data)
        witness.next_table()


@contextmanager
def open_lab(kind: type[RealRouter]) -> Iterator[Lab]:
    with ExitStack() as stack:
        lab = Lab(kind, stack)
        try:
            yield lab
        except Exception as failure:
            for note in (str(lab.tap.pdus[-20:]), lab.sandbox.output()[-2000:], *(d.log.tail() for d in lab.daemons)):
                failure.add_note(note)
            raise
