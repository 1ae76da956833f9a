"""The data sets by name. `load` makes a set on first use and reads the cache afterwards."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench import cache
from bench.datasets import derived, fashion, hdf5, packages, photos
from bench.datasets.dataset import Dataset, Source, write

__all__ = ["MAIN", "QUICK", "RECIPES", "Dataset", "load"]

QUERIES = 2000
QUICK_QUERIES = 400

RECIPES: dict[str, Callable[[], Source]] = {
    "fashion": lambda: fashion.make(60_000, QUERIES),
    "packages": lambda: packages.embedded(QUERIES),
    "photos": lambda: photos.make(1_000_000, QUERIES),
    "photos-100k": lambda: derived.prefix(load("photos"), 100_000),
    "photos-rotated": lambda: derived.rotated(load("photos")),
    "packages-ip": lambda: packages.latent(QUERIES, "ip", 256),
    "packages-lsa": lambda: packages.latent(QUERIES, "cosine", 384),
    "packages-20k": lambda: derived.prefix(load("packages"), 20_000),
    "packages-1536": lambda: derived.widened(load("packages"), 1536),
    "fashion-quick": lambda: fashion.make(5_000, QUICK_QUERIES),
    "packages-quick": lambda: packages.embedded(QUICK_QUERIES, 5_000 + QUICK_QUERIES),
    "photos-quick": lambda: photos.make(20_000, QUICK_QUERIES, photos.PACKAGES[:1]),
    "photos-quick-2k": lambda: derived.prefix(load("photos-quick"), 2_000),
}
MAIN = ("fashion", "packages", "photos")
QUICK = ("fashion-quick", "packages-quick", "photos-quick")


def load(name: str, split: str = "report") -> Dataset:
    """`name` is a key of `RECIPES` or the path of an .hdf5 file."""
    recipe = RECIPES.get(name)
    if Path(name).suffix in (".hdf5", ".h5"):
        if not Path(name).is_file():
            raise SystemExit(f"There is no file {name}.")
        name, recipe = f"hdf5-{Path(name).stem}", partial(hdf5.read, Path(name), QUERIES)
    path = cache.folder("sets") / name
    if not (path / "meta.json").exists():
        if recipe is None:
            raise SystemExit(f"Unknown set {name!r}. Give an .hdf5 file or: {', '.join(RECIPES)}.")
        cache.log(f"making {name}")
        write(recipe(), path)
    return Dataset(path, split)
