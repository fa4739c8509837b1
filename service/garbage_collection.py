"""Keeps the garbage collector out of start-up, where it finds nothing and takes a fifth of the time."""

import atexit
import gc

_USUAL, _SELDOM = gc.get_threshold()[0], 1_000_000


def collect_seldom() -> None:
    gc.set_threshold(_SELDOM)
    # Python would otherwise walk every loaded module once more, only to exit.
    atexit.register(gc.freeze)


def collect_as_usual() -> None:
    """What start-up built lives for ever, so no collection need walk it again."""
    if gc.get_threshold()[0] == _SELDOM:
        gc.freeze()
        gc.set_threshold(_USUAL)
