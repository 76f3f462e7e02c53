"""usage: pictures.py CONDITION...

Fails unless each Python expression is True; a number, a tuple or an array will not do. They read
files with tifffile and zarr, through the functions here. A picture is an array of channels, rows
and columns; RGB counts as three channels.
"""
import sys
from typing import Any
from xml.etree import ElementTree

import numpy
import tifffile


def levels(path: str) -> list[Any]:
    """The levels of a TIFF or an OME-Zarr."""
    if path.endswith(".zarr"):
        import zarr
        group = zarr.open_group(path, mode="r")
        return [group[level["path"]][:] for level in group.attrs["multiscales"][0]["datasets"]]
    with tifffile.TiffFile(path) as file:
        arrays = [level.asarray() for level in file.series[0].levels]
        if file.series[0].axes.endswith("S"):
            arrays = [numpy.moveaxis(array, -1, -3) for array in arrays]
    return [array.reshape(-1, *array.shape[-2:]) for array in arrays]


def picture(path: str) -> Any:
    return levels(path)[0]


def same(first: str, second: str) -> bool:
    pairs = list(zip(levels(first), levels(second), strict=True))
    return bool(pairs) and all(a.dtype == b.dtype and numpy.array_equal(a, b, equal_nan=True)
                               for a, b in pairs)


def shrunk(array: Any, factor: int) -> Any:
    """The means of whole squares."""
    channels, rows, columns = array.shape[0], array.shape[1] // factor, array.shape[2] // factor
    whole = array[:, :rows * factor, :columns * factor]
    return whole.reshape(channels, rows, factor, columns, factor).mean(axis=(2, 4))


def psnr(array: Any, scene: Any, factor: int = 1, margin: int = 0) -> float:
    """Of 8-bit values, against the shrunk scene, without `margin` of its pixels all round."""
    wanted, rim = shrunk(scene, factor), margin // factor
    rows, columns = numpy.minimum(array.shape, wanted.shape)[1:] - rim
    error = array[:, rim:rows, rim:columns] - wanted[:, rim:rows, rim:columns]
    assert error.size and numpy.isfinite(error).all(), "nothing to compare, or not finite"
    decibels = float(10 * numpy.log10(255**2 / max(numpy.mean(error**2), 1e-9)))
    print(f"PSNR at 1/{factor}: {decibels:.1f} dB")
    return decibels


def ome(path: str, element: str) -> list[dict[str, str]]:
    """The attributes of each such element of an OME-TIFF."""
    space = "{http://www.openmicroscopy.org/Schemas/OME/2016-06}"
    root = ElementTree.fromstring(tifffile.tiffcomment(path))
    return [found.attrib for found in root.iter(space + element)]


def attributes(path: str) -> Any:
    import zarr
    return zarr.open_group(path, mode="r").attrs


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for condition in sys.argv[1:]:
        result = eval(f"({condition})")
        if result is not True and result is not numpy.True_:
            sys.exit(f"false: {condition}")
