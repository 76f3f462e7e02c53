"""paged_tiffs.py COLUMNS ROWS: writes one scan of small tiles in four forms.

They are a folder of files, and bare, ImageJ and OME files with a page for each tile.
"""

import sys
from pathlib import Path

import numpy as np
import tifffile

SIDE, STEP = 64, 48


def main(columns: int, rows: int) -> None:
    shape = (rows * STEP + SIDE, columns * STEP + SIDE)
    noise = np.random.default_rng(1).integers(0, 64, shape, np.uint8)
    scene = noise + np.roll(noise, 1, 0)
    scene = scene + np.roll(scene, 1, 1)
    corners = [(row * STEP, column * STEP) for row in range(rows) for column in range(columns)]
    tiles = np.stack([scene[y:, x:][:SIDE, :SIDE] for y, x in corners])
    Path("files").mkdir()
    for n, tile in enumerate(tiles):
        tifffile.imwrite(f"files/t{n}.tif", tile, metadata=None)
    with tifffile.TiffWriter("bare.tif") as file:
        for tile in tiles:
            file.write(tile, metadata=None)
    tifffile.imwrite("imagej.tif", tiles, imagej=True, metadata={"axes": "ZYX"})
    with tifffile.TiffWriter("series.ome.tif", ome=True) as file:
        for tile in tiles:
            file.write(tile)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
