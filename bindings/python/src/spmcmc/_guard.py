"""Carries exceptions and Ctrl-C across the library.

ctypes prints and drops an exception that leaves a callback, and a signal handler can raise
one at any instruction, even before a callback's `try`. So for the length of a call the
handlers are wrapped: what they raise is stored, and is raised on the spot only while the
user's function is running inside a `try` of ours.
"""

import ctypes
import logging
import os
import signal
import threading
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_void_p
from functools import partial
from types import FrameType
from typing import Any, Self

from ._library import CONTINUE, OUTSIDE, STOP
from ._progress import Progress
from ._rejection import is_remote_failure

# Ctrl-C, timeouts, and what batch schedulers send. Ctrl-C is wrapped first and restored last.
_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGALRM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGBREAK")
    if hasattr(signal, name)  # Windows has only the first two and the last
)

Body = Callable[..., int | None]  # gives the callback's answer, or None to go on
_Handler = Callable[[int, FrameType | None], object]
_Report = ctypes.CFUNCTYPE(c_int, c_char_p, c_double, c_double, c_void_p)


class _Monitor(ctypes.Structure):
    _fields_ = (("report", _Report), ("user", c_void_p))


def _report_unsaved(error: BaseException, failed_save: OSError) -> None:
    """Tell of a save that failed after an error. A handler, or SystemExit, would hide a note."""
    message = str(failed_save).partition("asked to stop\n")[2] or str(failed_save)
    message = f"The run could not be saved: {message}. After sample(), it is last_sampler()."
    error.add_note(message)
    logging.getLogger("spmcmc").error(message)


class Guard:
    """The context of library calls that may call back. It raises what stopped them."""

    def __init__(self, progress: bool | None = False) -> None:
        self.reply = CONTINUE
        self.interruptible = False
        self.monitor: object = None
        self._error: BaseException | None = None
        self._progress = Progress(progress)
        self._wrapped: list[tuple[int, _Handler, _Handler]] = []
        self._pid: int | None = None

    def __enter__(self) -> Self:
        self.monitor = ctypes.byref(_Monitor(_Report(self.protect(self._progress.report))))
        self._pid = os.getpid()
        if threading.current_thread() is threading.main_thread():
            try:
                self._wrap_handlers()
            except BaseException:  # from a handler that was not yet wrapped
                self._restore_handlers()
                raise
        return self

    def __exit__(self, _kind: object, raised: BaseException | None, _trace: object) -> None:
        try:
            self.monitor = None
            self._progress.close()
        finally:
            self._restore_handlers()
        if self._error is not None:
            if isinstance(raised, OSError) and raised is not self._error:
                _report_unsaved(self._error, raised)
            self._raise_error()

    def _wrap_handlers(self) -> None:
        for number in _SIGNALS:
            if callable(handler := signal.getsignal(number)):
                wrapper = partial(self._on_signal, handler)
                self._wrapped.append((number, handler, wrapper))
                signal.signal(number, wrapper)

    def _restore_handlers(self) -> None:
        try:
            while self._wrapped:
                number, handler, wrapper = self._wrapped.pop()
                if signal.getsignal(number) is wrapper:  # else the user has set another since
                    signal.signal(number, handler)
        finally:
            self._pid = None

    def _raise_error(self) -> None:
        """Raise the stored error without the library's "stopped" as its context."""
        error, self._error = self._error, None
        assert error is not None
        context = error.__context__
        try:
            raise error
        finally:
            error.__context__ = context
            del error, context  # or the traceback would hold the error in a cycle

    def _on_signal(self, handler: _Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            self._error, self.reply = error, STOP
            if self.interruptible or self._pid != os.getpid():
                raise

    def fail(self, error: BaseException) -> int:
        """Store what a callback raised, unless an interrupt came first."""
        if self._error is None:
            self._error = error
        self.reply = STOP
        return STOP

    def protect(self, body: Body, *, evaluates: bool = False) -> Callable[..., int]:
        """Return a callback that never raises. `evaluates` means that body calls the model."""

        def callback(*arguments: Any) -> int:
            try:
                try:
                    self.interruptible = True
                    answer = self.reply or body(*arguments)
                finally:
                    self.interruptible = False
            except BaseException as error:
                self.interruptible = False
                if evaluates and not self.reply and is_remote_failure(error):
                    return OUTSIDE
                return self.fail(error)
            return self.reply or answer or CONTINUE

        return callback
