"""Stands in for mg-correlate: one edge for each pair of side neighbours, by cross-correlation."""

import itertools
import sys
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float64]


def read_pgm(fields: list[str]) -> Image:
    """The 8-bit pixels are the file's last bytes, and the tile's record gives their shape."""
    width, height = int(fields[4]), int(fields[5])
    pixels = np.fromfile(unquote(fields[6], errors="surrogateescape"), np.uint8)
    return pixels[-width * height:].reshape(height, width).astype(np.float64)


def prepare(strip: Image) -> Image:
    """Fades the borders, which the FFT would join, and scales so that a perfect match scores 1."""
    faded = (strip - strip.mean()) * np.outer(*map(np.hanning, strip.shape)) ** 0.5
    return np.asarray(faded / (np.linalg.norm(faded) or 1))


def summit(profile: Image, at: int) -> float:
    """The top of the parabola through a peak and its neighbours, as a signed shift."""
    size = len(profile)
    left, top, right = profile[at - 1], profile[at], profile[(at + 1) % size]
    fraction = (right - left) / (2 * (2 * top - left - right) or 1)
    return float((at + size // 2) % size - size // 2 + fraction)


def correlate(i: list[str], j: list[str]) -> None:
    dx, dy = (round(float(j[n]) - float(i[n])) for n in (2, 3))
    width, height = int(i[4]) - abs(dx), int(i[5]) - abs(dy)
    if min(width, height) <= 0 or (2 * width < int(i[4]) and 2 * height < int(i[5])):
        return
    a = prepare(read_pgm(i)[max(dy, 0):, max(dx, 0):][:height, :width])
    b = prepare(read_pgm(j)[max(-dy, 0):, max(-dx, 0):][:height, :width])
    surface = np.fft.irfft2(np.fft.rfft2(a) * np.fft.rfft2(b).conj(), a.shape)
    row, column = divmod(int(surface.argmax()), width)
    x, y = dx + summit(surface[row], column), dy + summit(surface[:, column], row)
    print(f"edge {i[1]} {j[1]} 1 {surface.max():.4f} {x:.3f} {y:.3f}")


records = [line.split() for line in sys.stdin]
for record in records:
    if record != ["end"]:
        print(*record)
for pair in itertools.combinations([r for r in records if r[:1] == ["tile"]], 2):
    correlate(*pair)
# Last, and only for a whole input: a failure here or earlier then fails the next stage too.
if ["end"] in records:
    print("end")
