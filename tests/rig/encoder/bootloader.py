"""An Arduino's bootloader for the real avrdude to talk to."""

import os
import select
import threading
from contextlib import contextmanager

import pytest

from tests.firmware.emulator import require

ATMEGA328P, ATMEGA168 = b"\x1e\x95\x0f", b"\x1e\x94\x06"
# The bytes between an STK500 command and its end, where that number is fixed.
ARGUMENTS = {b"A": 1, b"B": 20, b"E": 5, b"U": 2, b"V": 4, b"d": 3, b"t": 3}


@contextmanager
def bootloader(signature):
    """A pseudo-terminal with as much of Optiboot behind it as avrdude needs; and its memory."""
    require("avrdude", "avr-gcc")
    if not hasattr(os, "openpty"):
        pytest.skip("needs pseudo-terminals")
    ours, theirs = os.openpty()
    memory, done = bytearray(b"\xff" * 32768), threading.Event()

    def take(size):
        return b"".join(os.read(ours, 1) for _ in range(size))

    def serve():
        at = 0
        while not done.is_set():
            if not select.select([ours], [], [], 0.05)[0]:
                continue
            order = take(1)
            arguments = take(ARGUMENTS.get(order, 0))
            size = int.from_bytes(arguments[:2], "big")
            if order == b"U":
                at = 2 * int.from_bytes(arguments, "little")
            if order == b"d":
                memory[at : at + size] = take(size)
            take(1)
            replies = {b"A": b"\3", b"V": b"\0", b"u": signature, b"t": memory[at : at + size]}
            os.write(ours, b"\x14" + replies.get(order, b"") + b"\x10")

    server = threading.Thread(target=serve, daemon=True)
    server.start()
    try:
        yield os.ttyname(theirs), memory
    finally:
        done.set()
        server.join(5)
        os.close(ours)
        os.close(theirs)
