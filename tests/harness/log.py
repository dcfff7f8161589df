"""A running program's log."""
import re
import threading
from typing import IO

from .wait import TIMEOUT

LINE = re.compile(r"\d{4}-\d\d-\d\dT\S+ (error|warning|info|debug): [^\x00-\x1f\x7f]+")


class Log:
    def __init__(self, stream: IO[bytes]):
        self.lines: list[str] = []
        self.reading = threading.Event()  # clear it to play a log collector that hangs
        self.reading.set()
        self._claimed: set[int] = set()
        self._ended = False
        self._changed = threading.Condition()
        self._reader = threading.Thread(target=self._read, args=[stream], daemon=True)
        self._reader.start()

    def wait(self, pattern: str, timeout: float = TIMEOUT) -> re.Match[str]:
        """Claims the first unclaimed line that matches, so waiting twice takes two lines, in any order."""
        with self._changed:
            self._changed.wait_for(lambda: self._ended or self._find(pattern), timeout)
            if not (found := self._find(pattern)):
                raise AssertionError(f"no log line matches {pattern!r}; the log ends:\n{self.tail()}")
            self._claimed.add(found[0])
            return found[1]

    def matching(self, pattern: str) -> list[str]:
        return [line for line in self.lines if re.search(pattern, line)]

    def tail(self) -> str:
        return "\n".join(self.lines[-60:])

    def wait_for_end(self) -> None:
        self.reading.set()
        self._reader.join(TIMEOUT)

    def _find(self, pattern: str) -> tuple[int, re.Match[str]] | None:
        for index, line in enumerate(self.lines):
            if index not in self._claimed and (match := re.search(pattern, line)):
                return index, match
        return None

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                with self._changed:
                    self.lines.append(line.decode(errors="backslashreplace").removesuffix("\n"))
                    self._changed.notify_all()
                self.reading.wait()
        with self._changed:
            self._ended = True
            self._changed.notify_all()
