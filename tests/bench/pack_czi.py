"""pack_czi.py FILE: writes the grey TIFF tiles of a stream on standard input as one CZI file."""

import struct
import sys
from urllib.parse import unquote

import tifffile


def segment(name: bytes, body: bytes) -> bytes:
    return struct.pack("<16sqq", name, len(body), len(body)) + body


with open(sys.argv[1], "wb") as file:
    file.write(bytes(544))
    entries: list[bytes] = []
    for tile in (line.split() for line in sys.stdin if line.startswith("tile ")):
        pixels = tifffile.imread(unquote(tile[6]))
        x, y, width, height = (round(float(number)) for number in tile[2:6])
        axes = [(b"X", x, width, width), (b"Y", y, height, height), (b"M", len(entries), 1, 1)]
        entry = struct.pack("<2siqii6xi", b"DV", pixels.itemsize - 1, file.tell(), 0, 0, len(axes))
        entries.append(entry + b"".join(struct.pack("<4sii4xi", *axis) for axis in axes))
        head = struct.pack("<iiq", 0, 0, pixels.nbytes) + entries[-1]
        file.write(segment(b"ZISRAWSUBBLOCK", head.ljust(256, b"\0") + pixels.tobytes()))
    directory = file.tell()
    file.write(segment(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(entries)) + b"".join(entries)))
    file.seek(0)
    file.write(segment(b"ZISRAWFILE", struct.pack("<52xq452x", directory)))
