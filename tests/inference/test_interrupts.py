"""A Ctrl-C that a compiler swallows, or turns into an error, still stops the fit."""

import ctypes
import signal
import sys

import pytest

from bayespeck.inference.interrupts import ctrl_c_kept


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("instead", [None, TypeError])
def test_a_lost_interrupt_is_raised_again(instead):
    @ctrl_c_kept()
    def compiler():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if instead:
                raise instead from None

    with pytest.raises(KeyboardInterrupt):
        compiler()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupt_in_a_callback_from_c_prints_no_traceback(monkeypatch):
    dropped = []
    monkeypatch.setattr(sys, "unraisablehook", dropped.append)
    callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))
    callback()
    assert len(dropped) == 1  # as Python does, left to itself
    with pytest.raises(KeyboardInterrupt), ctrl_c_kept():
        callback()
    assert len(dropped) == 1
    assert sys.unraisablehook == dropped.append


def test_other_errors_pass_unchanged():
    with pytest.raises(TypeError), ctrl_c_kept():
        raise TypeError
