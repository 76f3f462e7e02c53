"""Writes tiles whose values, samples and colours are easily misread.

Each tile is 100x50 pixels. Its channels are the first of VALUES, which truth.npy keeps.
"""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

VALUES = np.random.default_rng(1).integers(0, 256, (5, 50, 100), np.uint8)
GREY, PIXELS = VALUES[0], np.moveaxis(VALUES, 0, 2)
LEVELS = np.arange(256)
FIRE = np.clip([3 * LEVELS, 3 * LEVELS - 255, 3 * LEVELS - 510], 0, 255)
PICTURE = np.random.default_rng(2).integers(0, 256, (3, 256))


def ramp(colour: str, count: int = 256) -> Any:
    return np.outer(list(bytes.fromhex(colour)), np.arange(count)) * 257 // (count - 1)


def write(path: str, pixels: Any = GREY, **options: Any) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if "colormap" in options:
        options["colormap"] = options["colormap"].astype(np.uint16)
    elif not options.get("imagej"):
        options.setdefault("photometric", "minisblack")
    if "description" in options:
        options["metadata"] = None
    tifffile.imwrite(path, pixels, **options)


def image(channels: list[str], position: str = "", size: int = 0, number: int = 0) -> str:
    """An OME Image, with the attributes of each channel and those of its position."""
    text = f'<Image ID="Image:{number}"><Pixels DimensionOrder="XYCZT" SizeX="100" SizeY="50" '
    text += f'SizeZ="1" SizeT="1" SizeC="{size or len(channels)}" PhysicalSizeX="1">'
    text += "".join(f"<Channel {channel}/>" for channel in channels)
    return text + f'<Plane TheZ="0" TheC="0" TheT="0" {position}/></Pixels></Image>'


def ome(*elements: str) -> str:
    return f"<OME>{''.join(elements)}</OME>"


def at(x: float, unit: str = "um") -> str:
    return f'PositionX="{x}" PositionXUnit="{unit}" PositionY="0" PositionYUnit="{unit}"'


def png_and_bmp(stem: str, table: Any) -> None:
    def chunk(kind: bytes, data: bytes) -> bytes:
        body = kind + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))

    entries = table.T.astype(np.uint8)
    rows = zlib.compress(np.pad(GREY, ((0, 0), (1, 0))).tobytes())
    header = struct.pack(">IIBBBBB", 100, 50, 8, 3, 0, 0, 0)
    chunks = [(b"IHDR", header), (b"PLTE", entries.tobytes()), (b"IDAT", rows), (b"IEND", b"")]
    Path(f"{stem}.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*c) for c in chunks))
    header = struct.pack("<2sIIIIiiHH24x", b"BM", 6078, 0, 1078, 40, 100, -50, 1, 8)
    palette = np.pad(entries[:, ::-1], ((0, 0), (0, 1)))
    Path(f"{stem}.bmp").write_bytes(header + palette.tobytes() + GREY.tobytes())


def tables() -> None:
    wide = GREY.astype(np.uint16)
    write("ramps/imagej.tif", imagej=True, colormap=ramp("FF8000"))
    write("ramps/ome.tif", description=ome(image(['Color="-1"'])), colormap=ramp("FF8000"))
    write("ramps/ome16.tif", wide, description=ome(image([""])), colormap=ramp("FF8000", 65536))
    write("ramps/gamma.tif", imagej=True, colormap=ramp("FF8000")[:, LEVELS**2 // 255])
    write("ramps/plain.tif", colormap=ramp("FF8000"))
    write("ramps/plain16.tif", wide, colormap=ramp("FF8000", 65536))
    short = [(320, "H", 768, tuple(ramp("FF8000").flat), False)]
    for order, name in zip("<>", ["little", "big"]):
        write(f"ramps/{name}16.tif", wide, imagej=True, extratags=short, byteorder=order)
    png_and_bmp("ramps/plain", ramp("FF8000") >> 8)
    write("scales/fire.tif", imagej=True, colormap=FIRE * 257)
    write("scales/falling.tif", imagej=True, colormap=ramp("FFFFFF")[:, ::-1])
    write("scales/white.tif", description="ImageJ=1.53\n", photometric="miniswhite")
    write("pictures/imagej.tif", imagej=True, colormap=PICTURE * 257)
    write("pictures/plain.tif", colormap=PICTURE * 257)
    png_and_bmp("pictures/plain", PICTURE)
    np.save("picture.npy", PICTURE[:, GREY])


def colours() -> None:
    luts = [(ramp(colour) >> 8).astype(np.uint8) for colour in ("00FFFF", "FF00FF")]
    write("luts.tif", VALUES[:2], imagej=True, metadata={"axes": "CYX", "LUTs": luts})
    write("colours.tif", VALUES[:3], description=ome(
        image(['Color="-16776961"', 'Color="16711935"', 'Color="-1"'])))
    write("white.tif", VALUES[:2], description=ome(image(['Color="-1"'] * 2)))
    with tifffile.TiffWriter("palettes.tif") as file:
        for page, colour in enumerate(("0000FF", "00FF00")):
            about = None if page else ome(image(["", ""]))
            file.write(VALUES[page], colormap=ramp(colour).astype(np.uint16), description=about,
                       metadata=None)
    names = ["GFP", "Cy5"]
    summary = {"ChNames": names, "ChColors": [-16711936, -65281]}
    for tile, name in ((tile, name) for tile in (0, 1) for name in names):
        info = json.dumps({"Channel": name, "Summary": summary})
        write(f"mm/{tile}_{name}.tif", imagej=True, metadata={"Info": info})


def samples() -> None:
    for count in (2, 3, 5):
        write(f"samples/contig{count}.tif", PIXELS[..., :count], planarconfig="contig")
        write(f"samples/planar{count}.tif", VALUES[:count], planarconfig="separate")
    write("samples/tiled5.tif", PIXELS, planarconfig="contig", tile=(16, 32), compression="zlib")
    write("samples/big5.tif", VALUES.astype(np.uint16), planarconfig="separate", byteorder=">")
    write("four.tif", PIXELS[..., :4], photometric="rgb", extrasamples=[0],
          description=ome(image(['SamplesPerPixel="4"'], size=4)))
    for name, slices in (("two", 1), ("twice", 2)):
        write(f"{name}.tif", VALUES[:2 * slices].reshape(slices, 2, 50, 100),
              planarconfig="separate",
              description=f"ImageJ=\nimages={2 * slices}\nchannels=2\nslices={slices}\n")
    write("alpha.tif", PIXELS[..., :2], planarconfig="contig", extrasamples=["unassalpha"])
    write("beyond.tif", PIXELS, photometric="rgb", extrasamples=[0, 0])
    with tifffile.TiffWriter("mixed.tif") as file:
        channels = ['Name="a" SamplesPerPixel="4"', 'Name="b" SamplesPerPixel="1"']
        about = ome(*(image(channels, at(90 * n), 5, n) for n in (0, 1)))
        for tile in (0, 1):
            file.write(PIXELS[..., :4], photometric="minisblack", planarconfig="contig",
                       description=None if tile else about, metadata=None)
            file.write(VALUES[4], metadata=None)


def leftovers() -> None:
    write("preview.tif")
    tifffile.imwrite("preview.tif", GREY[:10], append=True)
    write("unlisted.tif", VALUES, description=ome(image(["", ""])))
    for n, names in enumerate(["ab", "ba"]):
        write(f"series/{n}.tif", VALUES[:2], description=ome(image([""]), image([""], number=1)))
        channels = [f'Name="{name}"' for name in names]
        write(f"shuffled/{n}.tif", VALUES[:2], description=ome(image(channels, at(90 * n))))
    with tifffile.TiffWriter("ndtiff.tif") as file:
        for n in (0, 1):
            tag = (51123, "s", 0, json.dumps({"Axes": {"channel": 0, "position": n}})[:-1], True)
            file.write(GREY, extratags=[tag], metadata=None)


def metaxpress() -> None:
    """The GUIDs and the filters' names both sort against the channels' numbers."""
    for folder, wells in {"guid": {"A01": 0}, "apart": {"C02": 0, "C03": 900, "D02": 1800},
                          "together": {"C02": 0, "C03": 0}}.items():
        for (well, start), site, w in ((p, s, w) for p in wells.items() for s in (1, 2)
                                       for w in (1, 2)):
            props = {"stage-position-x": start + 90 * site, "stage-position-y": 0,
                     "spatial-calibration-x": 1, "_IllumSetting_": ["DAPI", "Cy5"][w - 1],
                     "look-up-table-type": "by-wavelength", "wavelength": [440, 680][w - 1]}
            text = "".join(f'<prop id="{key}" value="{value}"/>' for key, value in props.items())
            guid = ["17654C1", "A1F2871"][w - 1] + f"{site}-0000-4000-8000-000000000000"
            write(f"{folder}/p_{well}_s{site}_w{w}{guid}.tif",
                  description=f"<MetaData>{text}</MetaData>")


def positions() -> None:
    frame = "reference frame"
    for name, units in {"units": ["um", frame, frame], "frames": [frame] * 3}.items():
        images = [image([""], at(90 * n, unit), number=n) for n, unit in enumerate(units)]
        write(f"{name}.tif", VALUES[:3], description=ome(*images))
        for n, text in enumerate(images):
            write(f"{name}/{n}.tif", description=ome(text))
    plate = "".join(f'<Well Row="1" Column="{well}">' + "".join(
        f'<WellSample><ImageRef ID="Image:{2 * well + n}"/></WellSample>' for n in (0, 1))
        + "</Well>" for well in (0, 1))
    for name in ("plate", "unplaced"):
        images = [image([""], at(n % 2 * 90) if name == "plate" else "", number=n)
                  for n in range(4)]
        write(f"{name}.tif", VALUES[:4], description=ome(f"<Plate>{plate}</Plate>", *images))


np.save("truth.npy", VALUES)
for group in (tables, colours, samples, leftovers, metaxpress, positions):
    group()
