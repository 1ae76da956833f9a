"""HDF5 files, such as those of ann-benchmarks."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

from unalike._extras import require
from unalike._readers import expansion, metrics
from unalike._readers.arrays import choose_array, damage_named, from_archive
from unalike._readers.items import Items, Source, match_name


def read(source: Source) -> Items:
    h5py = require("h5py", "files")
    with damage_named(source, "HDF5"), h5py.File(source.path, "r") as file:
        datasets, unusable = find_datasets(source, h5py, file)
        options = source.options
        usual = "test" if options.role == "queries" else "train"
        for wanted in filter(None, (options.key or usual, options.id)):
            if name := match_name(wanted, unusable):
                raise source.error(f"{name!r} {unusable[name]}")
        for name, problem in unusable.items():
            source.note(f"passed over {name!r}, which {problem}")
        name = choose_array(source, datasets)
        for used in filter(None, (name, options.id and match_name(options.id, datasets))):
            check_storage(source, h5py, used, datasets[used])
        items = from_archive(source, datasets, name)
        if options.role == "items":
            for holder in (datasets[name], datasets[name].parent, file):
                items.metric = items.metric or metrics.stated_in(source, holder.attrs)
        return items


def find_datasets(source: Source, h5py: Any, file: Any) -> tuple[dict[str, Any], dict[str, str]]:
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
            elif isinstance(member, h5py.Dataset) and member.shape is None:
                unusable[prefix + name] = "is empty"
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


def check_storage(source: Source, h5py: Any, name: str, dataset: Any) -> None:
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
