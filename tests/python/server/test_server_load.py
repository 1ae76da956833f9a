"""The real command, in a process of its own."""

import contextlib
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

import unalike as ua
from unalike._shards.local import LocalShards

DIM, WRITERS, SEARCHERS, ROUNDS = 8, 3, 3, 80


@contextlib.contextmanager
def command(path, **environment):
    arguments = [sys.executable, "-m", "unalike", "serve", path, "--port", "0"]
    environment = os.environ | {"UNALIKE_API_KEY": "", "RAY_ADDRESS": ""} | environment
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            greeting = server.stderr.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+", greeting)
            assert address, greeting
            yield (
                server,
                lambda: httpx.Client(
                    base_url=address[0], trust_env=False, verify=False, timeout=60
                ),
            )
        finally:
            server.kill()


def test_searches_and_writes_together_give_no_error_and_a_kill_loses_no_write(tmp_path):
    rng = np.random.default_rng(0)
    with ua.Collection(tmp_path, dim=DIM, metric="l2") as collection:
        # Nearly enough for a checkpoint, so that one falls in the middle of the run.
        vectors = rng.normal(size=(8_500, DIM)) + 5
        collection.add(vectors, attributes={"shop": np.arange(len(vectors)) % 20})
    written = threading.Event()

    def write(number):
        rng, items = np.random.default_rng(number), {}
        with connect() as client:
            for _ in range(ROUNDS):
                ids = (2**60 + 100 * number + rng.choice(12, 3, replace=False)).tolist()
                if rng.random() < 0.25:
                    response = client.post("/delete", json={"ids": ids}).raise_for_status()
                    gone = [items.pop(item) for item in ids if item in items]
                    assert response.json() == {"deleted": len(gone)}
                    continue
                vectors = rng.normal(size=(3, DIM)).astype(np.float32).tolist()
                attributes = {"shop": rng.integers(20, size=3).tolist()}
                body = {"ids": ids, "vectors": vectors, "attributes": attributes}
                client.post("/upsert", json=body).raise_for_status()
                items |= zip(ids, vectors, strict=True)
        return items

    def search(number):
        rules = [{"rule": "per_group", "attribute": "shop"}, {"rule": "apart", "min_distance": 1}]
        body = {
            "vector": [0] * DIM,
            "k": 5,
            "diversity": rules[: number + 1],
            "where": {"shop": {"$lt": 10}},
        }
        with connect() as client:
            for count in itertools.count(1):
                answer = client.post("/search", json=body).raise_for_status().json()
                shops = set(answer["attributes"]["shop"])
                assert len(shops) == 5
                assert max(shops) < 10
                if written.is_set() or count == 5 * ROUNDS:
                    return count

    with command(tmp_path) as (server, connect), ThreadPoolExecutor(WRITERS + SEARCHERS) as pool:
        searches = pool.map(search, range(SEARCHERS))
        try:
            expected = {k: v for items in pool.map(write, range(WRITERS)) for k, v in items.items()}
        finally:
            written.set()
        assert min(searches) > 10
        server.kill()
        assert server.stderr.read() == ""
    assert not (tmp_path / "checkpoint-0.unalike").exists()
    with ua.Collection(tmp_path) as collection:
        found = collection.get(collection.ids()[8_500:])
        assert dict(zip(found.ids.tolist(), found.vectors.tolist(), strict=True)) == expected


def test_a_folder_of_shards_is_served_and_takes_writes(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "shards/format-1", tmp_path / "shards")
    with command(folder) as (_, connect), connect() as client:
        client.post("/upsert", json={"ids": ["g"], "vectors": [[0, 0.5]]}).raise_for_status()
        body = {"item": "a", "k": 2, "diversity": [{"rule": "apart", "min_distance": 2}]}
        assert client.post("/search", json=body).json()["ids"] == ["g", "c"]
        assert client.get("/explorer/start").json()["first_id"] == "a"
        assert client.post("/explorer/compare", json={"item": "a"}).status_code == 200
    assert "g" in LocalShards(folder)


def test_an_index_file_is_served_with_the_key_of_the_environment(tmp_path, catalogue):
    catalogue.save(tmp_path / "index")
    with (
        command(tmp_path / "index", UNALIKE_API_KEY="secret") as (server, connect),
        connect() as client,
    ):
        assert client.get("/info").status_code == 401
        info = client.get("/info", headers={"Authorization": "Bearer secret"}).json()
        assert (info["size"], info["writable"]) == (60, False)
        server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=60)[1]
