"""Running shell commands for the benchmark, and taking their time and memory."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from shlex import quote
from typing import NamedTuple, Optional, Sequence
from urllib.parse import unquote


class Tile(NamedTuple):
    id: str
    x: int
    y: int
    width: int
    height: int
    path: str


def run(command: str) -> subprocess.CompletedProcess[str]:
    """A command that fails ends the benchmark: its time would mean nothing."""
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{done.stderr}bench: failed: {command}")
    return done


def figure(name: str, text: str) -> Optional[float]:
    found = re.search(rf"\b{name}=([^\s,;]*)", text)
    if found and not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", found[1]):
        sys.exit(f"bench: {found[0]} is not a number")
    return float(found[1]) if found else None


def seconds(command: str, stale: Sequence[Path]) -> float:
    """Wall-clock time, or what the command itself reports as total_seconds=S."""
    # Replacing a large file costs the file system a tenth of a second, which is no tool's work.
    for path in stale:
        if str(path) in command:
            path.unlink(missing_ok=True)
    began = time.monotonic()
    errors = run(f"{{ {command}; }} >/dev/null").stderr
    elapsed = time.monotonic() - began
    return figure("total_seconds", errors) or elapsed


def best_seconds(repeats: int, *commands: str, outputs: Sequence[Path] = ()) -> list[float]:
    """The commands take turns, so that a slow spell of the machine hits them alike."""
    rounds = [[seconds(command, outputs) for command in commands] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds)]


def peak_mebibytes(stages: list[str], output: str = "/dev/null") -> float:
    """The sum of the peaks of a pipeline's stages, which bounds what they hold at one time."""
    with tempfile.NamedTemporaryFile("r") as peaks:
        timed = [f"/usr/bin/time -a -o {quote(peaks.name)} -f %M {stage}" for stage in stages]
        run(" | ".join(timed) + f" >{output}")
        return sum(map(int, peaks)) / 1024


def list_tiles(layout: str) -> list[Tile]:
    records = map(str.split, run(f"mg-tiles -q {quote(layout)}").stdout.splitlines())
    return [Tile(r[1], round(float(r[2])), round(float(r[3])), int(r[4]), int(r[5]), unquote(r[6]))
            for r in records if r[:1] == ["tile"]]
