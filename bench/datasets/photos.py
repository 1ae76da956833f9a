"""SIFT descriptors of Debian's wallpapers and sample pictures, grouped by photo."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rich.progress import track

from bench.arrays import Vectors
from bench.datasets import debian
from bench.datasets.dataset import Source, hold_out

LIMITS = (102.0, 170.0, 232.0)
PACKAGES = (
    "lomiri-wallpapers-16.04",
    "lomiri-wallpapers-20.04",
    "mate-backgrounds",
    "opencv-doc",
    "plasma-workspace-wallpapers",
    "ukui-wallpapers",
)
LONGEST_SIDE = 2400
SMALLEST_FILE = 40_000


def descriptors(path: Path) -> Vectors:
    import cv2

    image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    if image is None:
        raise OSError(f"OpenCV cannot read {path}")
    scale = LONGEST_SIDE / max(image.shape)
    if scale < 1:
        image = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    sift = cv2.SIFT.create(nfeatures=20_000, contrastThreshold=0.02)
    _, found = sift.detectAndCompute(image, np.empty(0, np.uint8))
    return np.empty((0, 128), np.float32) if found is None else np.asarray(found, np.float32)


def make(size: int, queries: int, packages: Sequence[str] = PACKAGES) -> Source:
    files = [
        path
        for package in packages
        for path in sorted(debian.unpacked(package).rglob("*"))
        if path.suffix.lower() in (".jpg", ".jpeg")
        and not path.is_symlink()
        and path.stat().st_size > SMALLEST_FILE
    ]
    parts = [descriptors(path) for path in track(files, "SIFT")]
    photo = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return hold_out("l2", np.concatenate(parts), queries, LIMITS, {"group": photo}, size)
