import contextlib
import threading
import zlib

import httpx
import numpy as np
import pytest
import uvicorn

import unalike as ua
from unalike._server import _listen, server_options
from unalike._server.app import create_app


class WordEmbedder:
    """Texts are as alike as the words that they share."""

    dim = 64

    def embed(self, texts, progress=None, *, warn=None):
        vectors = np.zeros((len(texts), self.dim), np.float32)
        for row, text in enumerate(texts):
            for word in text.lower().split():
                seed = zlib.crc32(word.encode(errors="replace"))
                vectors[row] += np.random.default_rng(seed).normal(size=self.dim)
        return vectors

    embed_queries = embed


@pytest.fixture(scope="session")
def words():
    return WordEmbedder()


@contextlib.contextmanager
def _serving(index, **options):
    config = uvicorn.Config(create_app(index, **options), log_config=None, **server_options())
    server = uvicorn.Server(config)
    with _listen("127.0.0.1", 0) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(
                base_url=address, trust_env=False, verify=False, timeout=60
            ) as client:
                client.get("/health")
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def start():
    """Serve an index on loopback until the module ends, and return a client of it."""
    with contextlib.ExitStack() as stack:
        yield lambda index, **options: stack.enter_context(_serving(index, **options))


@pytest.fixture(scope="session")
def catalogue(words):
    """Ten products in six near-copies each, with ids that a double would round."""
    products = ["trail", "road", "track", "court", "beach", "snow", "gym", "dance", "work", "golf"]
    texts = [
        f"shoes shoes {name} {name} {name} size{size}" for name in products for size in range(6)
    ]
    rng = np.random.default_rng(0)
    return ua.Index.build(
        words.embed(texts),
        ids=[2**53 + 1 + 2 * row for row in range(60)],
        attributes={
            "text": texts,
            "seller": [f"s{row // 6 % 3}" for row in range(60)],
            "price": [np.inf, *range(1, 60)],
            "place": rng.uniform(40, 50, size=(60, 2)).tolist(),
        },
    )
