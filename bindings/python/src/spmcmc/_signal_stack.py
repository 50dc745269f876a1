"""Gives a thread back its signal stack, without which Go aborts the process.

Go sets one up only on a thread's first call, and stanli's compiler takes it away.
"""

import ctypes
import sys
import threading

_SS_DISABLE, _SIZE = 2, 1 << 16


class _Stack(ctypes.Structure):
    _fields_ = (("start", ctypes.c_void_p), ("flags", ctypes.c_int), ("size", ctypes.c_size_t))


_thread = threading.local()
_libc = ctypes.PyDLL(None) if sys.platform == "linux" else None
_memory: list[ctypes.Array[ctypes.c_char]] = []  # a thread outlives its Python objects


def restore_signal_stack() -> None:
    if _libc is None:
        return
    if not hasattr(_thread, "spare"):
        _thread.spare = None
        return
    current = _Stack()
    _libc.sigaltstack(None, ctypes.byref(current))
    if current.flags & _SS_DISABLE:
        if _thread.spare is None:
            _thread.spare = ctypes.create_string_buffer(_SIZE)
            _memory.append(_thread.spare)
        _libc.sigaltstack(ctypes.byref(_Stack(ctypes.addressof(_thread.spare), 0, _SIZE)), None)
