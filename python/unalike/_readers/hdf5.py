"""HDF5 files, such as those of ann-benchmarks."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from unalike._extras import require
from unalike._readers import expansion
from unalike._readers.arrays import choose_array, damage_named, from_archive
from unalike._readers.items import Items, Source, match_name
from unalike._values.types import Metric

_METRIC_KEYS = ("distance", "metric", "distance_metric", "space", "similarity")
_METRIC_NAMES: dict[Metric, str] = {
    "l2": "l2 euclidean euclid sqeuclidean squaredeuclidean l2sq squaredl2",
    "cosine": "cosine cos angular normalized cosinesimilarity cosinedistance",
    "ip": "ip dot dotproduct innerproduct mips maxinnerproduct",
}


def read(source: Source) -> Items:
    h5py = require("h5py", "files")
    with damage_named(source, "HDF5"), h5py.File(source.path, "r") as file:
        datasets, unusable = _datasets(source, h5py, file)
        options = source.options
        usual = "test" if options.role == "queries" else "train"
        for wanted in filter(None, (options.key or usual, options.id)):
            if name := match_name(wanted, unusable):
                raise source.error(f"{name!r} {unusable[name]}")
        for name, problem in unusable.items():
            source.note(f"passed over {name!r}, which {problem}")
        name = choose_array(source, datasets)
        for used in filter(None, (name, options.id and match_name(options.id, datasets))):
            _check_storage(source, h5py, used, datasets[used])
        items = from_archive(source, datasets, name)
        if options.role == "items":
            items.metric = _metric(source, datasets[name], datasets[name].parent, file)
        return items


def _datasets(source: Source, h5py: Any, file: Any) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the arrays by name, links included, and what is wrong with each unusable link."""
    datasets, unusable = {}, {}
    groups, seen = [("", file)], {file["/"].id}
    while groups:
        prefix, group = groups.pop()
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink) and not _is_beside(source, link.filename):
                unusable[prefix + name] = (
                    f"links to {link.filename}, which is not a file in the same folder"
                )
            elif (member := _member(group, name)) is None:
                unusable[prefix + name] = "is a link that leads nowhere"
            elif isinstance(member, h5py.Dataset):
                datasets[prefix + name] = member
            elif isinstance(member, h5py.Group) and member.id not in seen:
                seen.add(member.id)
                groups.append((f"{prefix}{name}/", member))
    return datasets, unusable


def _member(group: Any, name: str) -> Any:
    try:
        return group[name]
    except (KeyError, RuntimeError):  # The second, for links that go round in a circle.
        return None


def _is_beside(source: Source, file_name: str) -> bool:
    """A stranger's file must not get other files of this machine read into an index."""
    folder = source.path.resolve().parent
    target = Path(os.path.normpath(folder / file_name))
    return target.is_relative_to(folder) and target.is_file()


def _check_storage(source: Source, h5py: Any, name: str, dataset: Any) -> None:
    """HDF5 gives zeros, without a word, for data that was never written or whose file is gone."""
    parts = [part.file_name for part in dataset.virtual_sources()] if dataset.is_virtual else []
    for file_name in (os.path.realpath(dataset.file.filename), *parts):
        if file_name != "." and not _is_beside(source, file_name):
            raise source.error(f"{name!r} lies in {file_name}, which is not in the same folder")
    for part in dataset.virtual_sources() if dataset.is_virtual else ():
        path = Path(dataset.file.filename)
        with h5py.File(path if part.file_name == "." else path.parent / part.file_name) as file:
            if _member(file, part.dset_name) is None:
                raise source.error(
                    f"{name!r} needs {part.dset_name!r}, which {file.filename} lacks"
                )
    if dataset.external:
        raise source.error(f"{name!r} is stored outside the file, in {dataset.external[0][0]}")
    files = {Path(dataset.file.filename), *(source.path.parent / part for part in parts)}
    expansion.check(source, dataset.nbytes - sum(f.stat().st_size for f in files if f.is_file()))
    if dataset.chunks:
        chunks = math.prod(
            -(-n // step) for n, step in zip(dataset.shape, dataset.chunks, strict=True)
        )
        if dataset.id.get_num_chunks() < chunks:
            source.note(f"part of {name!r} was never written, and reads as {dataset.fillvalue}")
    elif dataset.nbytes and not dataset.is_virtual and not dataset.id.get_storage_size():
        raise source.error(f"{name!r} was never written")


def _metric(source: Source, *holders: Any) -> Metric | None:
    for holder in dict.fromkeys(holders):
        for key in filter(None, (match_name(key, holder.attrs) for key in _METRIC_KEYS)):
            stated = next(iter(np.ravel(holder.attrs[key]).tolist()), "")
            stated = stated.decode(errors="replace") if isinstance(stated, bytes) else str(stated)
            for metric, names in _METRIC_NAMES.items():
                if re.sub(r"[\W_]", "", stated.lower()) in names.split():
                    return metric
            source.note(f"its {key} {stated!r} is none of l2, cosine and ip; see --metric")
    return None
