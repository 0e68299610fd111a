"""Ctrl-C while a compiler is at work."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_kept() -> Iterator[None]:
    """Raise `KeyboardInterrupt` at the end of the block, if Ctrl-C was pressed within it.

    LLVM calls back into Python, where an interrupt is dropped or turned into another error.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, report_dropped = threading.Event(), sys.unraisablehook

    def interrupt(*_: object) -> None:
        pressed.set()
        sys.unraisablehook = lambda _: None  # or a dropped interrupt would print a traceback
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report_dropped
        if pressed.is_set():
            raise KeyboardInterrupt
