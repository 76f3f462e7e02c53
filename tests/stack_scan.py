"""stack_scan.py KIND FOLDER: writes a scan whose tiles are ImageJ hyperstacks of two channels.

layers   2x2 stacks in each of two layers, a few voxels off the places that their Fiji layout gives
focus    2x1 stacks of a tilted slide; the second channel holds 1000 times each plane's number
shifted  2x2 plain tiles, whose second channel lies 1.5 px right of the first and 0.75 px above it

FOLDER.npy gets what the mosaic should show, and FOLDER.txt each tile's x, y and z.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
import tifffile

SIDE, STEP = 160, 120
RANDOM = np.random.default_rng(3)


def filtered(values: np.ndarray, blur: float, shift: tuple[float, ...] = (0, 0, 0)) -> np.ndarray:
    """Blurred and moved along the last axes."""
    for axis, by in zip(range(-len(shift), 0), shift):
        waves = np.fft.fftfreq(values.shape[axis], 1).reshape(-1, *[1] * (-1 - axis))
        gain = np.exp(-2 * (np.pi * blur * waves) ** 2 - 2j * np.pi * by * waves)
        values = np.fft.ifft(np.fft.fft(values, axis=axis) * gain, axis=axis).real
    return values


def texture(*shape: int) -> np.ndarray:
    values = filtered(RANDOM.normal(size=shape), 1.2, (0,) * len(shape))
    return np.array(30000 + 4000 * values / values.std())


def write(
    folder: Path, whole: np.ndarray, corners: list[tuple[int, int, int]], depth: int, error: int
) -> None:
    """The whole has the axes z, channel, y and x."""
    folder.mkdir()
    lines = ["dim = 3"]
    for n, (x, y, z) in enumerate(corners):
        tifffile.imwrite(
            folder / f"{n}.tif",
            whole[z:, :, y:, x:][:depth, :, :SIDE, :SIDE].round().astype(np.uint16),
            imagej=True,
            resolution=(2, 2),
            metadata={"axes": "ZCYX", "spacing": 1.5, "unit": "um"},
        )
        off = RANDOM.integers(-error, error + 1, 3)
        lines.append(f"{n}.tif; ; ({x + off[0]}, {y + off[1]}, {z + off[2]})")
    (folder / "TileConfiguration.txt").write_text("\n".join(lines) + "\n")
    np.savetxt(f"{folder}.txt", corners, "%d")


def main(kind: str, folder: Path) -> None:
    across = STEP + SIDE
    if kind == "layers":
        whole = np.stack([texture(40, across, across) for _ in range(2)], axis=1)
        corners = [(x, y, z) for z, y, x in itertools.product((0, 16), (0, STEP), (0, STEP))]
        write(folder, whole, corners, 24, 3)
    elif kind == "focus":
        whole = texture(SIDE, across)
        sharpest = np.arange(across) * 4 // across
        blurs = np.stack([filtered(whole, 1.5 * n, (0, 0)) for n in range(4)])
        planes = [
            (blurs[abs(sharpest - z), :, range(across)].T, np.full(whole.shape, 1000 * (z + 1)))
            for z in range(4)
        ]
        write(folder, np.array(planes), [(0, 0, 0), (STEP, 0, 0)], 4, 0)
    else:
        whole = texture(across, across)
        second = 0.7 * filtered(whole, 0, (-0.75, 1.5)) + 0.3 * texture(across, across)
        corners = [(x, y, 0) for y in (0, STEP) for x in (0, STEP)]
        write(folder, np.array([[whole, second]]), corners, 1, 0)
    np.save(f"{folder}.npy", whole)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
