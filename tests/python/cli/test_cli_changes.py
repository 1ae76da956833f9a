"""`add` and `remove`, and the commands that read, on a file, a collection and shards."""

import datetime
import json
import os
from pathlib import Path

import numpy as np
import pytest

import unalike as ua
from unalike._opening import open_for_reading, open_for_writing
from unalike._shards import batches
from unalike._shards.backend import Shards
from unalike._shards.local import LocalWorkers

VECTORS = np.float32([[0, 0], [1, 0], [2, 0]])
IDS = ["007", "012", "a,b"]
COLUMNS = {"price": [5, 50, 500], "day": [datetime.date(2024, month, 1) for month in (5, 6, 7)]}


@pytest.fixture(params=["file", "collection", "shards"])
def shop(request, cli):
    index = ua.Index.build(VECTORS, "l2", ids=IDS, attributes=COLUMNS)
    if request.param == "file":
        index.save("shop")
    elif request.param == "collection":
        ua.Collection.from_index(index, "shop").close()
    else:
        shards = Shards("shop", LocalWorkers(1))
        shards.create(
            ua.Index(2, "l2"), 2, batches.checked(VECTORS, IDS, COLUMNS, 2, "l2", 0), None
        )
        shards.close()
    return lambda: open_for_reading("shop")


def table(*rows):
    Path("new.csv").write_text("\n".join(["id,vector,price,day", *rows]))
    return "new.csv"


def test_added_items_take_the_indexs_kinds_and_every_command_sees_them(cli, shop):
    run = cli("add", "shop", table('8,"[9, 0]",7,3/17/2024', '9,"[8, 0]",8,'))
    assert (run.status, run.err.splitlines()[-1]) == (0, "Added 2 items; shop now has 5")
    assert shop().ids().tolist() == [*IDS, "8", "9"]
    (found,) = cli("search", "shop", "[9, 0]", "--where", "day<2024-06", "--json").answers
    assert (found["ids"], found["attributes"]["day"]) == (["8", "007"], ["3/17/2024", "2024-05-01"])
    for form in ([], ["--csv"]):
        assert "2024-07-01" in cli("search", "shop", "[0, 0]", "--where", "day>6/15/24", *form).out
    assert json.loads(cli("info", "shop", "--json").out)["attributes"]["day"] == "time"
    assert cli("check", "shop").status == 0
    assert sorted(os.listdir()) == ["new.csv", "shop"]


def test_an_id_that_exists_is_replaced_only_when_asked(cli, shop):
    file = table('x,"[9, 0]",7,', '007,"[8, 0]",8,')
    run = cli("add", "shop", file)
    assert run.status == 1 and "'007'; --replace" in run.err
    assert len(shop()) == 3
    assert "Added 1 item, replaced 1" in cli("add", "shop", file, "--replace").err
    assert shop().get("007").vectors.tolist() == [[8, 0]]


def test_items_are_removed_by_id_or_by_filter(cli, shop):
    assert "Removed 1 item; shop now has 2" in cli("remove", "shop", "a,b").err
    assert "Removed 0 items" in cli("remove", "shop", "--where", "price>60").err
    assert cli("remove", "shop", "--where", "price>1", "--where", "day>=2024-06").status == 0
    assert shop().ids().tolist() == ["007"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["remove", "shop", "007", "7"], "'7'"),
        (["remove", "shop"], "either ids or --where"),
        (["remove", "shop", "007", "--where", "price>1"], "either ids or --where"),
        (["remove", "shop", "--where", "{}"], "filter"),
        (["remove", "shop", "--where", "prise>1"], "prise"),
        (["remove", "absent", "007"], "absent: No such file"),
        (["add", "shop", "wide.npy"], "3 dimensions, but the index has 2"),
        (["add", "shop", "fits.npy"], "string ids"),
        (["add", "shop", "notes.txt"], "built from vectors"),
    ],
)
def test_a_refused_command_changes_nothing(cli, shop, arguments, message):
    np.save("wide.npy", np.ones((2, 3)))
    np.save("fits.npy", np.ones((2, 2)))
    Path("notes.txt").write_text("red shoes\nblue hat\n")
    run = cli(*arguments)
    assert run.status == 1 and message in run.err
    assert shop().ids().tolist() == IDS


def test_a_second_writer_is_refused_and_undoes_nothing(cli, shop):
    with open_for_writing("shop") as first:
        first.remove("007")
        assert cli("remove", "shop", "012").status == 1
    assert shop().ids().tolist() == IDS[1:]


def test_duplicates_are_dropped_from_a_copy_of_the_same_kind(cli, shop):
    assert cli("dedup", "shop", "--min-distance", 1.5, "-o", "thin").status == 0
    thin = open_for_reading("thin")
    assert (thin.ids().tolist(), type(thin), len(shop())) == (["007", "a,b"], type(shop()), 3)


def test_build_writes_a_collection_but_never_over_one(cli):
    np.save("items.npy", VECTORS + 1)
    assert cli("build", "items.npy", "--collection", "-o", "shop").status == 0
    assert cli("add", "shop", "items.npy").status == 0
    assert "new or empty folder" in cli("build", "items.npy", "--collection", "-o", "shop").err
    assert ua.Collection("shop", read_only=True).ids().tolist() == list(range(6))
