import gzip

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from unalike._readers import InputError, ReadOptions, read_items

ONES = np.ones((512, 1024), np.float32)  # 2 MiB
TEXTS = [f"{n} {'a' * 4096}" for n in range(512)]


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("train", data=ONES, compression="gzip")


WRITERS = {
    "x.txt.gz": lambda path: path.write_bytes(gzip.compress("\n".join(TEXTS).encode())),
    "x.npz": lambda path: np.savez_compressed(path, ONES),
    "x.h5": write_hdf5,
    "x.parquet": lambda path: pq.write_table(pa.table({"text": TEXTS}), path, compression="zstd"),
    "repeats.parquet": lambda path: pq.write_table(pa.table({"text": TEXTS[:1] * 512}), path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_compressed_file_may_expand_only_to_the_limit(tmp_path, name):
    WRITERS[name](tmp_path / name)
    with pytest.raises(InputError, match=r"limit of 1 MiB.*--expand-to"):
        read_items(tmp_path / name, ReadOptions(expand_to=1))
    assert len(read_items(tmp_path / name, ReadOptions(expand_to=3))) == 512


def test_the_limit_holds_without_a_flag(read):
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read(gzip.compress(b"a" * 2**20) * 65, "x.txt.gz")
