"""The progress bar."""

import sys
import time
from typing import Any

_QUIET_SECONDS = 1.0
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left{postfix}"


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


class Progress:
    """Shows a bar always (True), never (False), or for a long call with someone watching."""

    def __init__(self, show: bool | None) -> None:
        if show not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {show!r}")
        self._show = show
        self._started = time.monotonic()
        self._bar: Any = None
        self._phase = b""
        self._accuracy = ""

    def report(self, phase: bytes, done: float, total: float, _user: object) -> None:
        if self._show is None and time.monotonic() - self._started > _QUIET_SECONDS:
            self._show = _someone_is_watching()
        if not self._show:
            return
        if phase == b"accuracy":  # it comes just before the report that it belongs to
            self._accuracy = f"error ratio about {done:.2g}"
            return
        total = max(total, done, 1.0)
        if phase != self._phase:
            from tqdm.auto import tqdm  # slow to import, and most calls show no bar

            self.close()
            self._phase = phase
            self._bar = tqdm(
                desc=phase.decode(), total=total, initial=done, bar_format=_FORMAT, leave=False
            )
        self._bar.total = total
        self._bar.set_postfix_str(self._accuracy if phase == b"sampling" else "", refresh=False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
