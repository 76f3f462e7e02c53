"""containers.py FILE [options]: writes a scan of 3x2 tiles as a CZI, ND2 or LIF file.

FILE.npy gets the whole slides, with the axes scene, time, depth, channel, y, x and sample.
"""

import argparse
import ctypes
import io
import itertools
import struct
import subprocess
import tempfile
import zlib
from argparse import Namespace as Options
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

WIDTH, HEIGHT = 161, 128
CORNERS = [(x, y) for y in (0, 96) for x in (0, 120, 240)]
PIXEL = 0.5  # micrometres
LABELS = [("DAPI", "Blue", 0x0000FF), ("Cy5 \u00b5", "Red", 0xFF0000)]
TYPES: dict[str, type] = {"u8": np.uint8, "u16": np.uint16, "f32": np.float32}


def make_slides(o: Options) -> np.ndarray:
    shape = (len(o.scenes), o.times, o.depths, o.channels, 96 + HEIGHT, 240 + WIDTH, o.samples)
    slides = np.random.default_rng(1).random(shape)
    for axis in (4, 5, 4, 5):
        slides = (slides + np.roll(slides, 1, axis) + np.roll(slides, -1, axis)) / 3
    return np.array(slides * (250 if o.type == "u8" else 60000), TYPES[o.type])


def cut(slides: np.ndarray, tile: int) -> np.ndarray:
    """One tile of each, with blue first, as all three formats store colour."""
    x, y = CORNERS[tile]
    return slides[..., y:, x:, ::-1][..., :HEIGHT, :WIDTH, :]


def zstd(data: bytes) -> bytes:
    out = ctypes.create_string_buffer(2 * len(data))
    size = ctypes.CDLL("libzstd.so.1").ZSTD_compress(
        out, ctypes.c_size_t(len(out)), data, ctypes.c_size_t(len(data)), 1
    )
    return out.raw[:size]


def jpeg_xr(pixels: np.ndarray) -> bytes:
    """Lossless, by libjxr's own encoder. Like ZEN, it has blue first only in 8-bit colour."""
    kind = {(1, 1): 2, (1, 2): 3, (1, 4): 8, (3, 1): 0, (3, 2): 10}[
        pixels.shape[2], pixels.itemsize
    ]
    with tempfile.TemporaryDirectory() as folder:
        plain, packed = Path(folder, "a.tif" if kind else "a.bmp"), Path(folder, "a.jxr")
        if kind:
            tifffile.imwrite(plain, pixels[..., ::-1].squeeze(), metadata=None)
        else:
            Image.fromarray(pixels[..., ::-1]).save(plain)
        command = ["JxrEncApp", "-i", str(plain), "-o", str(packed), "-c", str(kind), "-q", "1"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return packed.read_bytes()


def czi_pixels(pixels: np.ndarray, codec: str) -> tuple[int, bytes]:
    data = pixels.tobytes()
    if codec == "jpeg":
        file = io.BytesIO()
        Image.fromarray(pixels[..., ::-1].squeeze()).save(file, "JPEG", quality=100, subsampling=0)
        return 1, file.getvalue()
    if codec == "jxr":
        return 4, jpeg_xr(pixels)
    if codec == "split":
        return 6, b"\3\1\1" + zstd(data[::2] + data[1::2])
    if codec == "headed":
        return 6, b"\1" + zstd(data)
    return (
        (5, zstd(data)) if codec == "zstd" else ({"raw": 0, "lzw": 2, "unpacked": 4}[codec], data)
    )


def segment(name: bytes, body: bytes) -> bytes:
    return struct.pack("<16sqq", name, len(body), len(body)) + body


def czi_xml(o: Options) -> bytes:
    channels = "".join(
        f'<Channel Name="{n}"><Color>#FF{c:06X}</Color></Channel>' for n, _, c in LABELS
    )
    scenes = "".join(f'<Scene Index="{n}" Name="{name}"/>' for n, name in enumerate(o.scenes))
    scale = "".join(f'<Distance Id="{a}"><Value>{PIXEL}E-06</Value></Distance>' for a in "XY")
    return (
        '<ImageDocument><Metadata><Experiment><Channels><Channel Name="a setting"/></Channels>'
        f"</Experiment><Information><Image><Dimensions><Channels>{channels}</Channels><S><Scenes>"
        f"{scenes}</Scenes></S></Dimensions></Image></Information><Scaling><Items>{scale}</Items>"
        "</Scaling></Metadata></ImageDocument>"
    ).encode()


def write_czi(o: Options, slides: np.ndarray) -> bytes:
    """The directory is shuffled, and each plane also has a level of a pyramid."""
    kind = {"u8": 0, "u16": 1, "f32": 2}[o.type] + (3 if o.samples == 3 else 0)
    file, entries = bytearray(544), []
    for *place, tile, shrink in itertools.product(*map(range, slides.shape[:4]), range(6), (1, 2)):
        if [tile, place[3]] == o.without or (place[3] == o.only_reduced and shrink == 1):
            continue
        pixels = cut(slides, tile)[tuple(place)][::shrink, ::shrink]
        compression, data = czi_pixels(pixels, o.codec)
        x, y = CORNERS[tile]
        axes = [(b"X", x - 500, WIDTH, pixels.shape[1]), (b"Y", y + 70, HEIGHT, pixels.shape[0])]
        indices = (*place, 0 if o.unnumbered else tile, tile % o.views)
        axes += [(bytes([name]), n, 1, 1) for name, n in zip(b"STZCMV", indices)]
        entry = struct.pack("<2siqii6xi", b"DV", kind, len(file), 0, compression, len(axes))
        entry += b"".join(struct.pack("<4sii4xi", *axis) for axis in axes)
        head = (struct.pack("<iiq", 4, 0, len(data)) + entry).ljust(256, b"\0")
        file += segment(b"ZISRAWSUBBLOCK", head + b"<a/>" + data)
        entries.append(entry)
    shuffled = (entries[n] for n in np.random.default_rng(1).permutation(len(entries)))
    xml, metadata = czi_xml(o), len(file)
    file += segment(b"ZISRAWMETADATA", struct.pack("<i252x", len(xml)) + xml)
    file[:544] = segment(b"ZISRAWFILE", struct.pack("<52xqq444x", len(file), metadata))
    return bytes(file) + segment(
        b"ZISRAWDIRECTORY", struct.pack("<i124x", len(entries)) + b"".join(shuffled)
    )


def utf16(text: str) -> bytes:
    return text.encode("utf-16-le")


def item(name: str, value: Any) -> Any:
    """An ND2 item. A list is a level whose children have no names."""
    kind = {int: 3, float: 6, str: 8, bytes: 9, dict: 11, list: 11}[type(value)]
    head = bytes([kind, len(name) + 1]) + utf16(name + "\0")
    if kind == 11:
        pairs = value.items() if isinstance(value, dict) else [("", child) for child in value]
        body = b"".join(item(*pair) for pair in pairs)
        sizes = struct.pack("<IQ", len(value), len(head) + 12 + len(body))
        return head + sizes + body + bytes(8 * len(value))
    if kind == 9:
        return head + struct.pack("<Q", len(value)) + value
    return head + (
        utf16(value + "\0") if kind == 8 else struct.pack("<I" if kind == 3 else "<d", value)
    )


def nd2_trees(o: Options, row_size: int) -> dict:
    """The loops are time, position and depth. The first position is turned off."""
    points: list[dict] = [
        {"dPosX": x * PIXEL + 900, "dPosY": y * PIXEL - 40} for x, y in [(999, 0)] + CORNERS
    ]
    for point, name in zip(points[1:], o.points):
        point["dPosName"] = name
    depths = {"eType": 4, "uLoopPars": {"uiCount": o.depths}}
    places = {"eType": 2, "uLoopPars": {"Points": points}, "pItemValid": b"\0" + 6 * b"\1"}
    times = {"eType": 1, "uLoopPars": {"uiCount": o.times}}
    planes = {
        f"a{n}": {"sDescription": name, "uiCompCount": o.samples, "uiColor": 0xFF00FF ^ color}
        for n, (name, _, color) in enumerate(LABELS)
    }
    return {
        "ImageAttributesLV": {
            "uiWidth": WIDTH,
            "uiHeight": HEIGHT,
            "uiWidthBytes": row_size,
            "uiComp": o.channels * o.samples,
            "uiBpcInMemory": int(o.type[1:]),
            "ePixelType": 2 if o.type == "f32" else 1,
            "uiSequenceCount": 6 * o.times * o.depths,
            "eCompression": ["zlib", "lossy", "raw"].index(o.codec),
        },
        "ImageMetadataLV": times | {"ppNextLevelEx": [places | {"ppNextLevelEx": [depths]}]},
        "ImageMetadataSeqLV|0": {"dCalibration": PIXEL, "sPicturePlanes": {"sPlaneNew": planes}},
    }


def chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack("<IIQ", 0x0ABECEDA, 40, len(data)) + name.ljust(40, b"\0") + data


def write_nd2(o: Options, slides: np.ndarray) -> bytes:
    """Rows are padded. With zlib, the trees are compressed too."""
    chunks = {}
    frames = list(itertools.product(range(o.times), range(6), range(o.depths)))
    for n, (time, tile, z) in enumerate(frames[: o.frames]):
        rows = cut(slides, tile)[0, time, z].transpose(1, 2, 0, 3).reshape(HEIGHT, -1)
        data = np.pad(rows, ((0, 0), (0, 3))).tobytes()
        chunks[f"ImageDataSeq|{n}"] = bytes(8) + (
            zlib.compress(data) if o.codec == "zlib" else data
        )
    for name, tree in nd2_trees(o, len(data) // HEIGHT).items():
        data = item("SLx", tree)
        chunks[name] = b"L" + bytes(11) + zlib.compress(data) if o.codec == "zlib" else data
    file, listing = chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0"), b""
    for name, data in chunks.items():
        listing += f"{name}!".encode() + struct.pack("<QQ", len(file), len(data))
        file += chunk(f"{name}!".encode(), data)
    listing += b"ND2 CHUNK MAP SIGNATURE 0000001!" + struct.pack("<Q", len(file))
    return file + chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", listing)


def lif_element(o: Options, name: str, block: str, pixels: np.ndarray) -> str:
    time, tile, channel, z, y, x, sample = pixels.strides
    axes = [(1, WIDTH, x), (3 if o.sections else 2, HEIGHT, y), (3, o.depths, z)]
    dimensions = "".join(
        f'<DimensionDescription DimID="{axis}" NumberOfElements="{count}" BytesInc="{step}" '
        f'Length="{(count - 1) * PIXEL}e-6"/>'
        for axis, count, step in axes + [(4, o.times, time), (10, 6, tile)]
    )
    channels = "".join(
        f'<ChannelDescription DataType="{int(o.type == "f32")}" Resolution="{o.type[1:]}" '
        f'ChannelTag="{3 - s if o.samples == 3 else 0}" LUTName="{LABELS[c][1]}" '
        f'BytesInc="{c * channel + s * sample}"/>'
        for c, s in np.ndindex(o.channels, o.samples)
    )
    tiles = "".join(f'<Tile PosX="{x * PIXEL}e-6" PosY="{y * PIXEL}e-6"/>' for x, y in CORNERS)
    return (
        f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
        f'<Dimensions>{dimensions}</Dimensions></ImageDescription><Attachment Name="TileScanInfo">'
        f'{tiles}</Attachment></Image></Data><Memory MemoryBlockID="{block}"/></Element>'
    )


def write_lif(o: Options, slides: np.ndarray) -> bytes:
    """The axes lie in an unusual order, and the blocks in the reverse of the images'."""
    elements, blocks = "", b""
    for n, name in enumerate(o.scenes):
        tiles = np.stack([cut(slides[n], tile) for tile in range(6)])
        pixels, block = tiles.transpose(1, 0, 3, 2, 4, 5, 6).copy(), f"MemBlock_{n}"
        elements += lif_element(o, name, block, pixels)
        head = struct.pack("<IIBQBI", 0x70, 14 + 2 * len(block), 42, pixels.nbytes, 42, len(block))
        blocks = head + utf16(block) + pixels.tobytes() + blocks
    xml = utf16(
        '<LMSDataContainerHeader Version="2"><Element Name="project">'
        f"<Children>{elements}</Children></Element></LMSDataContainerHeader>"
    )
    return struct.pack("<IIBI", 0x70, len(xml) + 5, 42, len(xml) // 2) + xml + blocks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--scenes", nargs="+", default=["A1"])
    parser.add_argument("--type", choices=TYPES, default="u16")
    parser.add_argument("--codec", default="raw")
    parser.add_argument("--frames", type=int, help="ND2: stop after so many")
    parser.add_argument("--sections", action="store_true", help="LIF: the second axis is z")
    parser.add_argument("--points", nargs="+", default=[], help="ND2: their names")
    parser.add_argument("--without", nargs=2, type=int, help="CZI: lose this tile's channel")
    parser.add_argument("--only-reduced", type=int, help="CZI: this channel is at half size")
    parser.add_argument("--unnumbered", action="store_true", help="CZI: all tiles are number 0")
    for count in "times", "depths", "channels", "samples", "views":
        parser.add_argument(f"--{count}", type=int, default=1)
    options = parser.parse_args()
    slides = make_slides(options)
    write = {"czi": write_czi, "nd2": write_nd2, "lif": write_lif}[options.file[-3:]]
    with open(options.file, "wb") as file:
        file.write(write(options, slides))
    np.save(options.file + ".npy", slides)


if __name__ == "__main__":
    main()
