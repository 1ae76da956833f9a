import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from collection_model import DIM, Model, contents

import unalike as ua
from unalike._collection import log


def on_disk(folder):
    return contents(ua.Collection(folder, read_only=True))


@pytest.mark.parametrize("seed", range(3))
def test_random_writes_and_reopenings_agree_with_a_dictionary(tmp_path, frequent_checkpoints, seed):
    model, rng = Model(seed), np.random.default_rng(seed)
    collection = ua.Collection(tmp_path, dim=DIM, metric="l2")
    checkpoints = set()
    for _ in range(150):
        model.write(collection)
        luck = rng.random()
        if luck < 0.15:
            collection.close()
            collection = ua.Collection(tmp_path, in_memory=luck < 0.05)
        elif luck < 0.18:
            collection.compact()
        elif luck < 0.3 and model.items:
            with pytest.raises(ValueError, match="already exists"):
                collection.add(np.ones((2, DIM)), ids=[10**6, next(iter(model.items))])
            assert on_disk(tmp_path) == model.items
        assert list(contents(collection).items()) == list(model.items.items())
        assert collection.info().next_id == model.next_id
        query = rng.normal(size=DIM)
        nearest = sorted(model.items, key=lambda i: np.linalg.norm(model.items[i][0] - query))
        assert collection.search(query, k=5, exact=True).ids.tolist() == nearest[:5]
        (checkpoint,) = tmp_path.glob("checkpoint*")
        checkpoints.add(checkpoint)
    collection.check()
    collection.close()
    assert len(checkpoints) > 15


@pytest.mark.parametrize("checkpoint", [False, True])
def test_default_ids_are_never_reused(tmp_path, checkpoint):
    with ua.Collection(tmp_path, dim=2) as collection:
        collection.remove(collection.add(np.ones((3, 2))))
        if checkpoint:
            collection.compact()
    with ua.Collection(tmp_path) as collection:
        assert collection.add([[1, 2]]).tolist() == [3]


@pytest.mark.parametrize("ids", [[2**63 - 1, -(2**63), 2**53 + 1], ["007", "東京\n", "\0🙂"]])
def test_the_log_keeps_every_kind_of_value_as_an_index_does(tmp_path, monkeypatch, ids):
    monkeypatch.setattr(log, "_PART_BYTES", 7)
    frame = pd.DataFrame(
        {
            "count": pd.array([2**62 + 1, None, 0], "Int64"),
            "real": [2.0, np.nan, np.inf],
            "flag": [True, False, True],
            "tags": [["a", "\n"], [], "alone"],
            "place": [np.array([0.1, 1e-300]), None, (1, 2)],
            "nothing": [None] * 3,
        }
    )
    vectors = np.asfortranarray([[1e-40, 0.1], [-0.0, 1e14], [1, 2]])
    with ua.Collection(tmp_path / "a földer?#%", dim=2, metric="l2") as collection:
        collection.add(vectors, iter(ids), frame)
        collection.add([], [])
    expected = ua.Index.build(vectors, "l2", ids=ids, attributes=frame).get(ids)
    found = ua.Collection(collection.folder, read_only=True).get(ids)
    assert repr(found.attributes) == repr(expected.attributes)
    assert found.vectors.tobytes() == expected.vectors.tobytes()


def cancel(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("write", "error"),
    [
        (lambda c: c.add([[1, 1], [1, np.nan]]), ValueError),
        (lambda c: c.add([[1, 2, 3]]), ValueError),
        (lambda c: c.upsert([[0, 0]], ids=[0]), ValueError),
        (lambda c: c.add([[1, 2]], ids=["text"]), TypeError),
        (lambda c: c.upsert([[1, 2]], ids=[0], attributes={"price": ["free"]}), TypeError),
        (lambda c: c.add([[1, 2]], attributes={"price": [object()]}), TypeError),
        (lambda c: c.remove([0, 99]), KeyError),
        (lambda c: c.add(np.ones((500, 2)), progress=cancel), KeyboardInterrupt),
        (lambda c: c.add(np.ones((500, 2)), progress=lambda *_: c.remove(0)), RuntimeError),
    ],
)
def test_a_failed_write_leaves_no_trace(tmp_path, write, error):
    with ua.Collection(tmp_path, dim=2) as collection:
        collection.add([[1, 0]], attributes={"price": [5]})
        before = contents(collection)
        with pytest.raises(error):
            write(collection)
        assert contents(collection) == on_disk(tmp_path) == before
        assert collection.add([[0, 1]]).tolist() == [1]
        assert contents(collection) == on_disk(tmp_path)


def test_ctrl_c_at_any_call_leaves_memory_equal_to_the_log(tmp_path, frequent_checkpoints):
    def interrupt_at(step):
        calls = itertools.count()

        def hook(frame, event, _):
            # Where Python looks for signals: on entering a function, and after one in C.
            file = frame.f_code.co_filename
            layer = "_collection" in file or file.endswith(("backend.py", "base_index.py"))
            ours = layer and "test_" not in frame.f_code.co_name
            resumed = frame.f_code.co_name in ("<genexpr>", "encode")
            if ours and not resumed and event in ("call", "c_return") and next(calls) == step:
                raise KeyboardInterrupt

        sys.setprofile(hook)

    kept = []
    with ua.Collection(tmp_path, dim=2) as collection:
        for step in itertools.count():
            collection.checkpoint()
            size = len(collection)
            interrupt_at(step)
            try:
                collection.add(np.ones((60, 2)), attributes={"step": [step] * 60})
                break
            except KeyboardInterrupt:
                pass
            finally:
                sys.setprofile(None)
            assert contents(collection) == on_disk(tmp_path)
            kept.append(len(collection) - size)
            collection.remove(collection.ids())
    assert set(kept) == {0, 60}


def test_a_search_sees_a_write_only_once_it_is_on_disk(tmp_path):
    seen = set()
    with ua.Collection(tmp_path, dim=2) as collection, ThreadPoolExecutor(1) as other_thread:

        def look(*_):
            found = other_thread.submit(collection.search, [1, 1]).result(timeout=30)
            seen.add((len(found), len(on_disk(tmp_path))))

        collection.add(np.random.default_rng(0).normal(size=(300, 2)), progress=look)
    assert seen == {(0, 300)}


def test_threads_write_while_others_open_it_to_read(tmp_path, frequent_checkpoints):
    with ua.Collection(tmp_path, dim=2) as collection, ThreadPoolExecutor(4) as pool:

        def write_then_read(number):
            (item,) = collection.add([[1, number]]).tolist()
            assert on_disk(tmp_path)[item] == ([1, number], {})
            return item

        assert sorted(pool.map(write_then_read, range(100))) == list(range(100))
