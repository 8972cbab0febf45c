"""How long to wait on a chunk before taking it to be hung."""

import time
from concurrent.futures import BrokenExecutor

LOOK_SECONDS = 0.25


class Hung(BrokenExecutor):
    """Its text says what hung, as a clause."""


class Patience:
    """Runs out after so many seconds of watching. A pause of the watcher too, as of a whole machine, does not count."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.restore()

    def restore(self) -> None:
        self._left, self._looked = self.seconds, time.monotonic()

    def run_out(self) -> bool:
        before, self._looked = self._looked, time.monotonic()
        self._left -= min(self._looked - before, 2 * LOOK_SECONDS)
        return self._left <= 0
