"""Pickles of earlier releases load. Run as a program under a release, this writes that one's."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import unalike as ua

FOLDER = Path(__file__).with_name("pickles")
VECTORS = np.array([[0, 0], [0, 1], [3, 0], [3, 1], [9, 9]], np.float32)
RULE = ua.Apart(min_distance=2)
OPTIONS = [RULE, ua.PerGroup("shop", 2), ua.MMR(0.3), ua.Spread(radius=4), ua.Beam(20), ua.Flat()]


def samples():
    index = ua.Index.build(VECTORS, "l2", attributes={"shop": list("aabbc")})
    table = ua.CutoffTable.build(index, min_distance=2)
    result = index.search([0, 0], 2, diversity=RULE)
    return {
        "options": OPTIONS,
        "index": index,
        "info": index.info(),
        "items": index.get([2]),
        "result": result,
        "stats": result.stats,
        "results": index.search_batch(VECTORS[:2], 1),
        "table": table,
        "table info": table.info(),
        "filtered": table.filter([0, 1, 2]),
        "tuning": ua.tune_threshold(index, k=2),
    }


@pytest.mark.parametrize("release", ["0.1.0"])
def test_pickles_of_a_release_load(release):
    old = pickle.loads((FOLDER / f"{release}.pickle").read_bytes())
    assert old["options"] == OPTIONS
    found = old["index"].search([0, 0], 2, diversity=old["options"][0])
    assert found.ids.tolist() == old["result"].ids.tolist() == [0, 2]
    assert (old["result"].status, old["result"].gap) == ("optimal", 0)
    assert old["result"].stats == old["stats"]
    assert old["results"].ids.tolist() == [[0], [1]]
    assert (old["info"].size, old["items"].attributes) == (5, {"shop": ["b"]})
    assert old["table"].filter([0, 1, 2]).ids.tolist() == old["filtered"].ids.tolist() == [0, 2]
    assert old["table info"].pairs == 2
    assert isinstance(old["tuning"].rule, ua.Apart)
    for value in [*old.values(), *old["options"]]:  # Whatever was added since has a value too.
        for name in dir(value):
            assert name.startswith("_") or hasattr(value, name)
        assert repr(value)


if __name__ == "__main__":
    (FOLDER / f"{ua.__version__}.pickle").write_bytes(pickle.dumps(samples()))
