import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import unalike as ua
from unalike._cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def answers(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("UNALIKE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HF_HUB_DISABLE_PROGRESS_BARS", "1")

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """A folder with vectors.npy, items.csv, queries.npy and shop.unalike, built through Python."""
    folder = tmp_path_factory.mktemp("shop")
    rng = np.random.default_rng(0)
    count = 300
    vectors = rng.normal(size=(count, 4)).astype(np.float32)
    table = pd.DataFrame(
        {
            "sku": [f"{n:03}" for n in range(count)],
            "Seller": [f"s{n}" for n in rng.integers(12, size=count)],
            "price": rng.integers(100, size=count),
            "new": rng.random(count) < 0.5,
            "place": rng.uniform(40, 50, size=(count, 2)).tolist(),
        }
    )
    np.save(folder / "vectors.npy", vectors)
    np.save(folder / "queries.npy", rng.normal(size=(5, 4)))
    table.to_csv(folder / "items.csv", index=False)
    index = ua.Index.build(vectors, ids=table["sku"], attributes=table.drop(columns="sku"))
    index.save(folder / "shop.unalike")
    return folder
