"""exports.py KIND FOLDER [CODEC]: writes a scan of 3x2 tiles as an instrument exports it.

FOLDER.npy gets the whole slides, as containers.py saves them. Plates have the wells B02 and C10.
"""

import gzip
import itertools
import json
import shutil
import struct
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import tifffile
import zarr
from containers import CORNERS, HEIGHT, LABELS, PIXEL, WIDTH, cut, make_slides

WELLS = [(2, 2), (3, 10)]
SLIDES = make_slides(Namespace(scenes=WELLS, times=2, depths=2, channels=2, samples=1, type="u16"))


def planes(wells: int = 1) -> Iterator[Namespace]:
    """Each plane with its indices from 1, and its corner in micrometres."""
    for well, t, z, c, tile in itertools.product(range(wells), *3 * [range(2)], range(6)):
        x, y = (PIXEL * n for n in CORNERS[tile])
        row, column = WELLS[well]
        yield Namespace(
            pixels=cut(SLIDES, tile)[well, t, z, c, ..., 0],
            name=f"{chr(64 + row)}{column:02}",
            label=LABELS[c],
            **dict(row=row, column=column, t=t + 1, z=z + 1, c=c + 1, tile=tile + 1, x=x, y=y),
        )


def write(path: Path, pixels: np.ndarray, **tags: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(path, pixels, metadata=None, **tags)


def operetta(folder: Path) -> None:
    """The channels are described once, as newer versions do."""
    images = "<Image><URL/><Row>1</Row><Col>1</Col></Image>"
    for p in planes(2):
        name = f"r{p.row:02}c{p.column:02}f{p.tile:02}p{p.z:02}-ch{p.c}sk{p.t}fk1fl1.tiff"
        write(folder / "Images" / name, p.pixels)
        fields = dict(URL=name, Row=p.row, Col=p.column, PlaneID=p.z, TimepointID=p.t - 1)
        fields |= dict(ChannelID=p.c, PositionX=p.x / 1e6, PositionY=-p.y / 1e6)
        images += "<Image>" + "".join(f"<{k}>{v}</{k}>" for k, v in fields.items()) + "</Image>\n"
    size = "".join(f"<ImageResolution{a}>{PIXEL}E-06</ImageResolution{a}>" for a in "XY")
    entries = "".join(
        f'<Entry ChannelID="{n}"><ChannelName>{label[0]}</ChannelName>{size}</Entry>'
        for n, label in enumerate(LABELS, 1)
    )
    (folder / "Images/Index.xml").write_text(
        f"<EvaluationInputData><Maps><Map>{entries}</Map></Maps>\n<Images>{images}</Images>"
        "</EvaluationInputData>",
        "utf-8-sig",
    )


def bts(element: str, text: str = "", **fields: Any) -> str:
    attributes = "".join(f' bts:{key}="{value}"' for key, value in fields.items())
    return f"<bts:{element}{attributes}>{text}</bts:{element}>\n"


def yokogawa(folder: Path) -> None:
    records = bts("MeasurementRecord", "AF Error", Type="ERR")
    for p in planes(2):
        name = f"p_{p.name}_T{p.t:04}F{p.tile:03}L01A01Z{p.z:02}C{p.c:02}.tif"
        write(folder / name, p.pixels)
        place = dict(Row=p.row, Column=p.column, TimePoint=p.t, ZIndex=p.z, Ch=p.c, X=p.x, Y=-p.y)
        records += bts("MeasurementRecord", name, Type="IMG", **place)
    size: dict = dict(HorizontalPixelDimension=PIXEL, VerticalPixelDimension=PIXEL)
    sizes = "".join(bts("MeasurementChannel", Ch=n, **size) for n in (1, 2, 3))
    labels = "".join(
        bts("Channel", Ch=n, Target=name, Color=f"#FF{color:06X}")
        for n, (name, _, color) in enumerate(LABELS, 1)
    )
    for name, text in {
        "MeasurementData.mlf": bts("MeasurementData", records),
        "MeasurementDetail.mrf": bts(
            "MeasurementDetail", sizes, MeasurementSettingFileName="a.mes"
        ),
        "a.mes": bts("MeasurementSetting", labels),
    }.items():
        (folder / name).write_text(text, "utf-8")


def imagexpress(folder: Path) -> None:
    """ZStep_0 holds projections."""
    for p in planes(2):
        values = {"stage-position-x": p.x, "stage-position-y": p.y}
        values |= {"spatial-calibration-x": PIXEL, "spatial-calibration-y": PIXEL}
        values |= {"spatial-calibration-state": "on", "spatial-calibration-units": "um"}
        text = "".join(f'<prop id="{key}" value="{value}"/>' for key, value in values.items())
        for z, pixels in (p.z, p.pixels), (0, p.pixels // 2):
            path = folder / f"TimePoint_{p.t}/ZStep_{z}/p_{p.name}_s{p.tile}_w{p.c}.TIF"
            write(path, pixels, description=f"<MetaData><PlaneInfo>{text}</PlaneInfo></MetaData>")


def leica(folder: Path) -> None:
    """Each file's XML has one plane, but lists the files of both channels."""
    for p in planes(2):
        well, field = f"U{p.row:02}--V{p.column:02}", f"X{(p.tile - 1) % 3:02}--Y{p.tile // 4:02}"
        stem = f"image--{well}--{field}--T{p.t:02}--Z{p.z:02}--C0"
        files = "".join(
            f'<TiffData FirstC="{c}"><UUID FileName="{stem}{c + 1}.ome.tif"/></TiffData>'
            for c in (0, 1)
        )
        xml = (
            '<OME UUID="a"><Email>a@leica-microsystems.example</Email><Image><Pixels '
            f'SizeX="{WIDTH}" SizeY="{HEIGHT}" PhysicalSizeX="{PIXEL}" PhysicalSizeY="{PIXEL}">'
            f"{files}"
            f'<Plane><StagePosition PositionX="{p.x}E-6" PositionY="{p.y}E-6"/></Plane></Pixels>'
            "</Image></OME>"
        )
        write(
            folder / f"chamber--{well}/field--{field}/{stem}{p.c}.ome.tif",
            p.pixels,
            description=xml,
        )


def keyence(folder: Path) -> None:
    (bits,) = struct.unpack("<q", struct.pack("<d", 1000 * PIXEL))
    for p in planes():
        path = folder / f"Image_XY01_T{p.t:04}_{p.tile:05}_Z{p.z:03}_CH{p.c}.tif"
        write(path, p.pixels)
        write(path, p.pixels[::4, ::4], append=True)
        xml = (
            f"\0<Data><SingleFileProperty><Calibration>{bits}</Calibration>"
            f"<StageLocationX>{9e6 - 1000 * p.x:.0f}</StageLocationX>"
            f"<StageLocationY>{9e6 - 1000 * p.y:.0f}</StageLocationY>"
            f"<PseudoColor>{p.label[1]}</PseudoColor></SingleFileProperty></Data>"
        )
        path.write_bytes(path.read_bytes() + xml.encode())


def ndtiff_file(pages: list[Namespace]) -> bytes:
    """Its own header lies between the TIFF's and the first page, and its tags end with no NUL."""
    summary = json.dumps(
        {"GridPixelOverlapX": WIDTH - 120, "GridPixelOverlapY": HEIGHT - 96}
    ).encode()
    file = bytearray(
        b"II*\0" + struct.pack("<6I", 0, 483729, 3, 2, 2355492, len(summary)) + summary
    )
    link = 4
    for p in pages:
        axes = dict(column=(p.tile - 1) % 3 - 1, row=p.tile // 4 - 1, z=p.z - 2, time=p.t)
        tag = json.dumps({"Axes": axes | {"channel": f"dye {p.c}"}, "PixelSizeUm": PIXEL}).encode()
        at, size = len(file), p.pixels.nbytes
        file += p.pixels.tobytes() + tag
        fields = {256: WIDTH, 257: HEIGHT, 258: 16, 262: 1, 273: at, 278: HEIGHT, 279: size}
        struct.pack_into("<I", file, link, len(file))
        file += struct.pack("<H", len(fields) + 1)
        file += b"".join(struct.pack("<HHII", key, 4, 1, value) for key, value in fields.items())
        file += struct.pack("<HHIII", 51123, 2, len(tag), at + size, 0)
        link = len(file) - 4
    return bytes(file)


def ndtiff(folder: Path, parts: str = "1") -> None:
    inner = folder / "Full resolution"
    inner.mkdir(parents=True)
    (inner / "NDTiff.index").touch()
    pages, count = list(planes())[::-1], int(parts)
    for n in range(count):
        own = pages[n * len(pages) // count : (n + 1) * len(pages) // count]
        (inner / f"scan_NDTiffStack{f'_{n}' if n else ''}.tif").write_bytes(ndtiff_file(own))


def squid(folder: Path) -> None:
    """Its wells are regions, and only the first time point is written."""
    rows = {"region,fov,z_level,x (mm),y (mm)": 0}
    for p in (p for p in planes(2) if p.t == 1):
        lamp = ["Fluorescence_405_nm_Ex", "LED_matrix_full"][p.c - 1]
        write(folder / f"0/{p.name}_{p.tile + 6}_{p.z - 1}_{lamp}.tiff", p.pixels)
        rows[f"{p.name},{p.tile + 6},{p.z - 1},{9 * p.column + p.x / 1e3},{p.y / 1e3}"] = 0
    (folder / "0/coordinates.csv").write_text("\n".join(rows))
    optics = dict(sensor_pixel_size_um=PIXEL * 5, tube_lens_mm=50)
    objective = dict(objective=dict(magnification=18, tube_lens_f_mm=180))
    (folder / "acquisition parameters.json").write_text(json.dumps(optics | objective))


def positions(folder: Path, version: str) -> None:
    """Micro-Manager's list, with the tiles in another order than their names."""

    def entry(label: str, x: float, y: float) -> dict:
        if version == "1":
            return dict(LABEL=label, DEVICES=[dict(AXES=1, X=9, Y=0), dict(AXES=2, X=x, Y=y)])
        devices = [{"Position_um": {"array": place}} for place in ([9], [x, y])]
        return dict(Label={"scalar": label}, DevicePositions={"array": devices})

    entries = {}
    for p in (p for p in planes() if p.t == 1):
        label = f"Pos{13 - p.tile}"
        write(folder / f"{label}/img_channel00{p.c}_z00{p.z}.tif", p.pixels)
        entries[label] = entry(label, p.x - 300, p.y + 50)
    listed = list(entries.values())
    new = {"map": {"StagePositions": {"array": listed}}}
    (folder / "list.pos").write_text(json.dumps({"POSITIONS": listed} if version == "1" else new))


def zarr_tile(store: Path, tile: int, **options: Any) -> dict:
    """The zarr package writes the chunks. They hold both depths, and do not divide the tile."""
    pixels = cut(SLIDES, tile)[0, ..., 0].transpose(0, 2, 1, 3, 4)
    zarr.array(pixels, store=str(store / "s0"), chunks=(1, 1, 2, 100, 70), **options)
    x, y = (1000 * PIXEL * n for n in CORNERS[tile])
    steps = [{"scale": [1, 1, 1] + 2 * [1000 * PIXEL]}, {"translation": [0, 0, 0, y, x]}]
    image = {
        "axes": [{"name": name, "unit": "nanometer"} for name in "tczyx"],
        "datasets": [{"path": "s0", "coordinateTransformations": steps}],
    }
    channels = [{"label": name, "color": f"{color:06X}"} for name, _, color in LABELS]
    return {"multiscales": [image], "omero": {"channels": channels}}


def zarr4(folder: Path, codec: str = "blosc") -> None:
    compressor = None if codec == "none" else numcodecs.get_codec({"id": codec})
    for tile in range(6):
        store = folder / f"t{tile}.ome.zarr"
        ome = zarr_tile(
            store, tile, compressor=compressor, dtype=">u2" if codec == "none" else "<u2"
        )
        (store / ".zattrs").write_text(json.dumps(ome))


def zarr5(folder: Path, codec: str = "zstd") -> None:
    for tile in range(6):
        store = folder / f"t{tile}.ome.zarr"
        ome = zarr_tile(store, tile, compressor=None, dimension_separator="/")
        (store / "zarr.json").write_text(json.dumps({"attributes": {"ome": ome}}))
        old = json.loads((store / "s0/.zarray").read_text())
        (store / "s0/.zarray").unlink()
        (store / "s0").rename(store / "c")
        (store / "s0").mkdir()
        for chunk in (store / "c").rename(store / "s0/c").glob("*/*/*/*/*"):
            encode = gzip.compress if codec == "gzip" else numcodecs.Zstd().encode
            chunk.write_bytes(encode(chunk.read_bytes()))
        array = {
            "shape": old["shape"],
            "data_type": "uint16",
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": old["chunks"]}},
            "chunk_key_encoding": {"name": "default"},
            "fill_value": 7,
            "codecs": [{"name": "bytes", "configuration": {"endian": "little"}}, {"name": codec}],
        }
        (store / "s0/zarr.json").write_text(json.dumps(array))


def crc32c(data: bytes) -> bytes:
    value = 0xFFFFFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0x82F63B78 if value & 1 else 0)
    return struct.pack("<I", value ^ 0xFFFFFFFF)


def sharded(folder: Path, location: str) -> None:
    """A shard has 2x2 chunks, in reverse order. Those beyond the tile are left out."""
    zarr5(folder)
    for array in folder.glob("*/s0"):
        for plane in array.glob("c/*/*/*"):
            chunks = {f.relative_to(plane).parts: f.read_bytes() for f in plane.glob("*/*")}
            shutil.rmtree(plane)
            for shard in range(2):
                data, index, first = b"", b"", 68 if location == "start" else 0
                for y, x in (1, 1), (1, 0), (0, 1), (0, 0):
                    chunk = chunks.get((str(y), str(2 * shard + x)), b"")
                    entry = (first + len(data), len(chunk)) if chunk else (-1, -1)
                    data, index = data + chunk, struct.pack("<2q", *entry) + index
                index += crc32c(index)
                (plane / "0").mkdir(parents=True, exist_ok=True)
                (plane / f"0/{shard}").write_bytes(index + data if first else data + index)
        about = json.loads((array / "zarr.json").read_text())
        grid = about["chunk_grid"]["configuration"]
        settings = dict(grid, codecs=about["codecs"], index_location=location)
        settings["index_codecs"] = [about["codecs"][0], {"name": "crc32c"}]
        about["codecs"] = [{"name": "sharding_indexed", "configuration": settings}]
        grid["chunk_shape"] = [1, 1, 2, 200, 140]
        (array / "zarr.json").write_text(json.dumps(about))


def zarr_plate(folder: Path) -> None:
    """Both wells show the first slide, and a third is listed but absent."""
    for well in "B/2", "C/10":
        zarr4(folder / well)
    wells = [{"path": path} for path in ("B/2", "C/10", "D/1")]
    (folder / ".zattrs").write_text(json.dumps({"plate": {"wells": wells}}))


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
    np.save(sys.argv[2] + ".npy", SLIDES)
