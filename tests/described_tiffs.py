"""Writes small TIFFs with the metadata of OME, ImageJ, Micro-Manager and MetaSeries.

Tiles are 100x50 pixels of half a micrometre, so PLACES lie 90 and 40 pixels apart.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

PLACES = [(1000.0, -500.0), (1045.0, -500.0), (1000.0, -480.0)]
ROOT = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">{}</OME>'


def write(path: str, *shape: int, **options: Any) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pixels = np.zeros((*shape, 50, 100), np.uint8)
    if not options.get("imagej"):
        options.setdefault("metadata", None)
    tifffile.imwrite(path, pixels, photometric="minisblack", **options)


def ome_series() -> None:
    """Three tiles of 2 planes and 2 channels, each in other units, and an overview."""
    Path("series").mkdir()
    with tifffile.TiffWriter("series/scan.ome.tif", ome=True) as file:
        for (x, y), (unit, scale) in zip(PLACES, [("µm", 1), ("mm", 1e-3), ("nm", 1e3)]):
            plane = {"PositionX": x * scale, "PositionXUnit": unit, "PositionY": y}
            about = {
                "axes": "ZCYX",
                "Plane": {key: [value] * 4 for key, value in plane.items()},
                "Channel": {"Name": ["DAPI", "GFP 2"]},
                "PhysicalSizeX": 0.5,
                "PhysicalSizeY": 0.5,
            }
            file.write(np.zeros((2, 2, 50, 100), np.uint8), metadata=about)
        file.write(np.zeros((300, 300), np.uint8))
    with tifffile.TiffWriter("unplaced.ome.tif", ome=True) as file:
        for _ in range(4):
            file.write(np.zeros((50, 100, 3), np.uint8), photometric="rgb")


def ome_set() -> None:
    """A file for each tile and channel. Each has all the XML, or else names a companion."""
    images = ""
    for tile, (x, y) in enumerate(PLACES):
        images += f'<Image ID="Image:{tile}"><Pixels DimensionOrder="XYCZT" SizeX="100" SizeY="50" '
        images += 'SizeZ="1" SizeC="2" SizeT="1" PhysicalSizeX="500" PhysicalSizeXUnit="nm">'
        for c in range(2):
            images += f'<TiffData FirstC="{c}" PlaneCount="1">'
            images += f'<UUID FileName="p{tile}_w{c}.ome.tif">urn:uuid:{tile}{c}</UUID></TiffData>'
        images += f'<Plane TheZ="0" TheC="0" TheT="0" PositionX="{x}" PositionY="{y}"/>'
        images += "</Pixels></Image>"
    for tile, c in np.ndindex(3, 2):
        name, uuid = f"p{tile}_w{c}.ome.tif", f"{tile}{c}"
        write(f"set/{name}", description=ROOT.format(uuid, images))
        pointer = '<BinaryOnly MetadataFile="scan.companion.ome"/>'
        write(f"companion/{name}", description=ROOT.format(uuid, pointer))
    Path("companion/scan.companion.ome").write_text(ROOT.format("c", images))


def json_tag(text: str) -> list[tuple[int, str, int, str, bool]]:
    return [(51123, "s", 0, text, True)]


def micro_manager() -> None:
    for n, (x, y) in enumerate(PLACES):
        about: dict[str, Any] = {"XPositionUm": x, "YPositionUm": str(y), "PixelSizeUm": 0.5}
        for order, folder in zip("<>", ["little", "big"]):
            info = {"Info": json.dumps(about)}
            write(f"{folder}/{n}.tif", imagej=True, metadata=info, byteorder=order)
        for c, z in np.ndindex(2, 2):
            more = {"Channel": ["Phase", "Cy5"][c], "SliceIndex": z, "XPositionUm": x + c / 10}
            name = f"mm/Pos{n}/img_channel00{c}_z00{z}.tif"
            write(name, extratags=json_tag(json.dumps(about | more)))
        turned = {"XPositionUm": -y, "YPositionUm": x, "PixelSizeAffine": "0;-0.5;0;0.5;0;0"}
        write(f"turned/{n}.tif", extratags=json_tag(json.dumps(turned)))
        write(f"still/{n}.tif", extratags=json_tag('{"XPositionUm": 0, "YPositionUm": 0}'))
        write(f"deep/{n}.tif", extratags=json_tag('{"a":' + "[" * 100000))


def metaseries() -> None:
    for (n, (x, y)), (c, name) in ((p, c) for p in enumerate(PLACES) for c in enumerate("BA")):
        props = {"stage-position-x": x, "stage-position-y": y, "_IllumSetting_": name}
        props |= {"spatial-calibration-x": "0,5", "spatial-calibration-y": "0,5"}
        text = "".join(f'<prop id="{key}" value="{value}"/>' for key, value in props.items())
        text = f"<MetaData><PlaneInfo>{text}</PlaneInfo></MetaData>"
        stem = f"meta/s{n}_w{c}{'FEDCBA'[2 * n + c]}"
        write(f"{stem}.tif", description=text)
        thumb = np.zeros((10, 20), np.uint8)
        tifffile.imwrite(f"{stem}_thumb.tif", thumb, description=text, metadata=None)


def stacks() -> None:
    for n in range(2):
        about = {"axes": "TZCYX", "unit": "um"}
        write(f"imagej/{n}.tif", 2, 3, 2, imagej=True, metadata=about, resolution=(2, 2))
        write(f"pages/{n}.tif", 3)
        write(f"garbled/{n}.tif", description="<OME><Image></OME>")


ome_series()
ome_set()
micro_manager()
metaseries()
stacks()
