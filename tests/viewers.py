"""Tiles for viewers.bats, and what other programs' readers find in the pictures."""
import base64
import json
import os
import subprocess
from typing import Any

import numpy
import tifffile
from PIL import Image


def noise(*shape: int, kind: str = "u1") -> Any:
    return numpy.random.default_rng(1).integers(0, 256, shape).astype(kind)


def render(path: str, stream: str, *options: str) -> str:
    """Gives what mg-render says."""
    done = subprocess.run(["mg-render", "-o", path, *options], input=stream, text=True,
                          capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def row(*paths: str) -> str:
    """A stream of tiles of 40 x 40 pixels, side by side."""
    return "".join(f"tile {n} {40 * n} 0 40 40 {path}\n" for n, path in enumerate(paths))


def channels(*names: str, kind: str = "u1") -> str:
    """A stream of one grey tile with these channels."""
    tifffile.imwrite("grey.tif", noise(40, 40, kind=kind))
    escaped = ["".join(f"%{byte:02X}" for byte in name.encode()) for name in names]
    return row("grey.tif") + "".join(f"plane 0 {n} grey.tif\nchannel {n} {name}\n"
                                     for n, name in enumerate(escaped, 1))


def omero(path: str) -> Any:
    with open(os.path.join(path, ".zattrs")) as file:
        return json.load(file)["omero"]


def colors(*names: str, records: str = "") -> list[str]:
    render("colors.zarr", channels(*names) + records)
    return [channel["color"] for channel in omero("colors.zarr")["channels"]]


def profile(space: bytes = b"RGB ", size: int = 500, year: int = 20) -> bytes:
    """A profile's header, and then noise."""
    data = bytearray(noise(size).tobytes())
    data[:4] = size.to_bytes(4, "big")
    data[16:20], data[25], data[36:40] = space, year, b"acsp"
    return bytes(data)


def put(path: str, icc: bytes | None, samples: int = 3) -> str:
    Image.fromarray(noise(40, 40, samples).squeeze()).save(path, icc_profile=icc)
    return path


def profile_of(path: str) -> Any:
    if path.endswith(".zarr"):
        text = omero(path)["channels"][0].get("icc_profile")
        return text and base64.b64decode(text, validate=True)
    if path.endswith(".tif"):
        return tifffile.TiffFile(path).pages[0].tags.valueof(34675)
    with Image.open(path) as image:
        image.load()
        return image.info.get("icc_profile")
