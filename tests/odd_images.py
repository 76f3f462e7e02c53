"""Saves known pixels in many kinds of file, by other programs, and checks what mg-render reads.

usage: odd_images.py GROUP...
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

HEIGHT, WIDTH = 37, 53  # no multiple of a byte, a strip or a tile
NOISE = np.random.default_rng(1).integers(0, 65536, (HEIGHT, WIDTH, 4), np.uint16)
RGB16, GREY16 = NOISE[..., :3], NOISE[..., 0]
RGB, GREY = (RGB16 >> 8).astype(np.uint8), (GREY16 >> 8).astype(np.uint8)
ROW, COLUMN = np.mgrid[:HEIGHT, :WIDTH]
SMOOTH = np.dstack([40 + 3 * COLUMN, 200 - 2 * ROW, 60 + ROW + COLUMN]).astype(np.uint8)
FEW_COLOURS = RGB[0, :11][GREY % 11]
BLACK_OR_WHITE = GREY // 128 * np.uint8(255)


def expect(path: str, wanted: Any, tolerance: float = 0, page: int = 0) -> None:
    tile = f"tile t 0 0 {WIDTH} {HEIGHT} {path} page={page}\n"
    draw = "mg-render -q --blend none --resample nearest --background 0 -o drawn.tif"
    done = subprocess.run(draw.split(), input=tile, text=True, stderr=subprocess.PIPE)
    assert done.returncode == 0 and not done.stderr, (path, done.stderr)
    got = tifffile.imread("drawn.tif")
    assert (got.dtype, got.shape) == (wanted.dtype, wanted.shape), (path, got.dtype, got.shape)
    # Where no tile has a value the background shows, which is 0 here.
    holes = np.isnan(wanted)
    assert (np.isnan(got) | (got == 0))[holes].all(), path
    error = np.abs(got.astype(float) - wanted)[~holes].max()
    assert error <= tolerance, (path, error)


def tiff(name: str, pixels: Any, **options: Any) -> str:
    options.setdefault("photometric", "rgb" if pixels.ndim == 3 else "minisblack")
    tifffile.imwrite(f"{name}.tif", pixels, **options)
    return f"{name}.tif"


def tiffcp(name: str, pixels: Any, options: str) -> str:
    subprocess.run(["tiffcp", *options.split(), tiff("source", pixels), name], check=True)
    return name


def magick(name: str, pixels: Any, options: str = "", **source: Any) -> str:
    command = ["convert", tiff("source", pixels, **source), *options.split(), name]
    subprocess.run(command, check=True)
    return name.split(":")[-1]


def twelve_bits(counts: Any, order: str) -> str:
    bits = (counts[..., None] >> np.arange(11, -1, -1) & 1).reshape(HEIGHT, -1)
    path = tiff("12", np.packbits(bits, axis=1), byteorder=order, metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags["ImageWidth"].overwrite(WIDTH)
        file.pages[0].tags["BitsPerSample"].overwrite(12)
    return path


def tiff_layouts() -> None:
    for order in "<>":
        expect(tiff("strips", GREY16, byteorder=order, rowsperstrip=5), GREY16)
        expect(tiff("tiles", RGB16, byteorder=order, tile=(16, 32)), RGB16)
        expect(tiff("big", RGB16, byteorder=order, bigtiff=True, compression="zlib"), RGB16)
    planes = np.moveaxis(RGB16, 2, 0)
    expect(tiff("planar", planes, planarconfig="separate", rowsperstrip=8), RGB16)
    expect(tiff("planar-tiles", planes, planarconfig="separate", tile=(16, 16)), RGB16)
    expect(tiff("alpha", NOISE, extrasamples=["unassalpha"]), RGB16)
    expect(tiff("grey-alpha", NOISE[..., :2], photometric="minisblack", extrasamples=[2]), GREY16)
    expect(tiffcp("low-bit-first.tif", GREY, "-f lsb2msb"), GREY)


def tiff_samples() -> None:
    signed = GREY16.astype(np.int32) - 30000
    for order in "<>":
        for kind in (np.int16, np.int32, np.float16, np.float32, np.float64):
            stored = signed.astype(kind)
            expect(tiff(kind.__name__, stored, byteorder=order), stored.astype(np.float32))
        wide = GREY16.astype(np.uint32) << 15
        expect(tiff("uint32", wide, byteorder=order), wide.astype(np.float32))
    expect(tiff("int8", GREY.view(np.int8)), GREY.view(np.int8).astype(np.float32))
    holes = np.where(GREY < 9, np.nan, GREY16 / 16.384).astype(np.float32)
    expect(tiff("nan", holes), holes)
    expect(tiff("white", GREY16, photometric="miniswhite"), ~GREY16)
    expect(tiff("bits", GREY < 128, photometric="miniswhite"), BLACK_OR_WHITE)
    expect(magick("4.tif", GREY // 16 * 17, "-depth 4"), GREY // 16 * 17)
    for order in "<>":
        expect(twelve_bits(GREY16 >> 4, order), GREY16 >> 4)


def tiff_colours() -> None:
    colours = np.resize(NOISE, (3, 256))
    shown = (colours.T[GREY] >> 8).astype(np.uint8)
    expect(tiff("palette", GREY, photometric="palette", colormap=colours), shown)
    expect(tiff("palette-8", GREY, photometric="palette", colormap=colours >> 8), shown)
    greys = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
    expect(tiff("grey-palette", GREY, photometric="palette", colormap=greys), ~GREY)
    expect(magick("palette-4.tif", FEW_COLOURS, "-type palette"), FEW_COLOURS)
    expect(magick("cmyk.tif", SMOOTH, "-colorspace CMYK"), SMOOTH, 2)
    stray = [(320, "H", 768, tuple(colours.flat), False), (65000, "s", 0, "unknown", False)]
    expect(tiff("stray-tags", GREY16, extratags=stray), GREY16)


def tiff_codecs() -> None:
    for codec in ("lzw", "lzw:2", "zip:2", "packbits", "zstd", "lzma"):
        expect(tiffcp(f"{codec}.tif", RGB16, f"-B -r 7 -c {codec}"), RGB16)
    real = GREY16.astype(np.float32) / 7
    expect(tiffcp("float.tif", real, "-c zip:3"), real)
    expect(tiffcp("fax.tif", GREY >= 128, "-c g4"), BLACK_OR_WHITE)
    expect(tiffcp("ycbcr.tif", SMOOTH, "-r 16 -c jpeg:95"), SMOOTH, 6)
    expect(tiffcp("ycbcr-tiles.tif", SMOOTH, "-t -w 64 -l 64 -c jpeg:95"), SMOOTH, 40)
    expect(tiffcp("jpeg-rgb.tif", SMOOTH, "-r 16 -c jpeg:r:95"), SMOOTH, 3)


def tiff_pages() -> None:
    stack = np.moveaxis(NOISE, 2, 0)
    expect(tiff("pages", stack, photometric="minisblack", compression="zlib"), stack[2], page=2)
    options = {"photometric": "minisblack", "imagej": True, "truncate": True}
    for order in "<>":
        expect(tiff("one-directory", stack, byteorder=order, **options), stack[3], page=3)
    real = stack.astype(np.float32)
    expect(tiff("one-directory", real, byteorder=">", **options), real[1], page=1)


def png() -> None:
    for interlace in ("-interlace none", "-interlace PNG"):
        for pixels in (GREY, GREY16, RGB, RGB16, FEW_COLOURS, BLACK_OR_WHITE):
            expect(magick("plain.png", pixels, interlace), pixels)
        expect(magick("PNG64:alpha.png", NOISE, interlace, extrasamples=[2]), RGB16)
        expect(magick("grey-alpha.png", GREY, f"{interlace} -define png:color-type=4"), GREY)
    expect(magick("PNG8:grey-palette.png", GREY // 32 * 17), GREY // 32 * 17)
    expect(magick("gamma.png", RGB, "-set gamma 0.7"), RGB)


def jpeg() -> None:
    expect(magick("colour.jpg", SMOOTH, "-quality 95"), SMOOTH, 5)
    expect(magick("progressive.jpg", SMOOTH, "-quality 95 -interlace JPEG"), SMOOTH, 5)
    expect(magick("grey.jpg", SMOOTH[..., 0], "-quality 95"), SMOOTH[..., 0], 2)
    whole = Path("grey.jpg").read_bytes()
    Path("padded.jpg").write_bytes(whole[:-2] + bytes(15) + whole[-2:])
    expect("padded.jpg", SMOOTH[..., 0], 2)
    Path("grey.jpg").rename("misnamed.png")
    expect("misnamed.png", SMOOTH[..., 0], 2)


def bmp() -> None:
    for form in ("BMP", "BMP2", "BMP3"):
        expect(magick(f"{form}:rgb.bmp", RGB, "-type truecolor"), RGB)
        expect(magick(f"{form}:palette.bmp", FEW_COLOURS, "-type palette -compress none"),
               FEW_COLOURS)
    expect(magick("runs.bmp", GREY // 8 * 8, "-type palette -compress RLE"), GREY // 8 * 8)
    expect(magick("bits.bmp", BLACK_OR_WHITE, "-type bilevel"), BLACK_OR_WHITE)
    expect(magick("alpha.bmp", RGB, "-alpha on"), RGB)
    expect(magick("565.bmp", RGB, "-define bmp:subtype=RGB565"), RGB, 9)


def pnm() -> None:
    for coding in ("", "-compress none"):
        expect(magick("x.pbm", BLACK_OR_WHITE, coding), BLACK_OR_WHITE)
        for grey, colour in ((GREY, RGB), (GREY16, RGB16)):
            expect(magick("x.pgm", grey, coding), grey)
            expect(magick("x.ppm", colour, coding), colour)
    for order in ("LSB", "MSB"):
        expect(magick("x.pfm", RGB16, f"-endian {order}"), (RGB16 / 65535).astype("f4"), 1e-6)


GROUPS: list[Callable[[], None]] = [
    tiff_layouts, tiff_samples, tiff_colours, tiff_codecs, tiff_pages, png, jpeg, bmp, pnm
]
if len(sys.argv) < 2:
    sys.exit(__doc__)
for wanted_group in sys.argv[1:]:
    {group.__name__: group for group in GROUPS}[wanted_group]()
