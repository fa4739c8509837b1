"""JSON as a job stores it: in zlib's format, by ISA-L, since zlib itself would take longer than solving the rows.

Solver processes pack and unpack where they can, so that the server has a quarter as much to pass on.
"""

from isal import isal_zlib


def pack(data: bytes) -> bytes:
    return isal_zlib.compress(data, 1)


def unpack(data: bytes) -> bytes:
    return isal_zlib.decompress(data)
