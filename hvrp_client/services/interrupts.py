"""Turns Ctrl-C and its kin into a flag, so that work stops at a safe point."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Interrupts:
    def __init__(self) -> None:
        self.received: int | None = None

    @property
    def by_keyboard(self) -> bool:
        return self.received == signal.SIGINT

    def wait(self, seconds: float) -> bool:
        """Sleep, unless a signal has come. Returns whether one has."""
        if self.received is None:
            time.sleep(seconds)
        return self.received is not None

    def receive(self, number: int, _frame: FrameType | None) -> None:
        if self.received == number == signal.SIGINT:
            raise KeyboardInterrupt  # The second Ctrl-C does not wait.
        self.received = number


@contextmanager
def catching_interrupts() -> Iterator[Interrupts]:
    interrupts, usual = Interrupts(), {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                usual[number] = signal.signal(number, interrupts.receive)
    try:
        yield interrupts
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler or signal.SIG_DFL)
