import contextlib
import datetime
import io
import json
import os
import pickle
import shutil
import sqlite3
import tempfile
from pathlib import Path

import pytest
from collection_model import contents

import unalike as ua
from unalike._cli import main
from unalike._collection import log

# Written by the first release. Never make it again: add one for each new version of the format.
FIXTURE = Path(__file__).parent / "format-1"
FIXTURE_ITEMS = {
    0: ([1, 0], {"shop": "café", "price": 1.5}),
    2**53 + 1: ([0.5, 2], {"tags": ["a", "b"], "place": [48.1, 11.6], "sold": True}),
    1: ([3, 4], {"price": 7}),
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "collection")


def run_sql(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "log.sqlite")) as database, database:
        database.execute(statement)


def in_child(work):
    """Run `work` in a forked process, and return a function that waits for its success."""
    child = os.fork()
    if child == 0:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    return lambda: os.waitpid(child, 0)[1] == 0


def test_the_first_format_still_opens(folder):
    with ua.Collection(folder, dim=2, metric="l2", metadata={"made": "once"}) as collection:
        assert contents(collection) == FIXTURE_ITEMS
        assert collection.add([[1, 1]]).tolist() == [2**53 + 3]


def test_the_second_format_still_opens(tmp_path):
    with ua.Collection(
        shutil.copytree(FIXTURE.with_name("format-2"), tmp_path / "c")
    ) as collection:
        assert contents(collection) == {
            0: ([1, 0], {"when": datetime.date(2024, 6, 1), "price": 2}),
            1: ([0, 1], {"when": "3/17/24"}),
        }
        assert collection.ids({"when": {"$lt": "2024-04"}}).tolist() == [1]


@pytest.mark.parametrize(
    ("write", "version"),
    [
        (lambda c: c.remove(where={"price": 7}), 1),
        (lambda c: c.update([0], {"price": [2]}), 2),
        (lambda c: c.add([[1, 1]], attributes={"when": [datetime.date(2024, 6, 1)]}), 2),
    ],
)
def test_the_log_has_the_least_version_that_holds_its_changes(folder, write, version):
    def stored_version():
        return int.from_bytes((folder / "log.sqlite").read_bytes()[60:64], "big")

    with ua.Collection(folder) as collection:
        write(collection)
        with pytest.raises(ValueError, match="already exists"):  # Withdrawing keeps the version.
            collection.add([[1, 1]], [0])
    assert stored_version() == version
    with ua.Collection(folder) as collection:
        collection.checkpoint()
    assert stored_version() == 1


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 3", "version 3.*upgrade"),
        ("PRAGMA application_id = 5", "not the log"),
        ("DELETE FROM changes WHERE position = 3", "change 3 is missing"),
        ("DELETE FROM changes WHERE position = 3 AND part = 1", "damaged"),
        ("UPDATE changes SET content = zeroblob(8) WHERE part = 1", "checksum"),
        ("DELETE FROM checkpoint", "damaged"),
        ("DROP TABLE changes", "damaged"),
    ],
)
def test_a_damaged_or_newer_log_is_refused(folder, statement, message):
    run_sql(folder, statement)
    for _ in range(2):  # The first try must not keep the lock.
        with pytest.raises(ua.FileFormatError, match=message):
            ua.Collection(folder, dim=2)


@pytest.mark.parametrize("name", ["log.sqlite", "checkpoint-1.unalike"])
@pytest.mark.parametrize("content", [None, b"", b"not ours" * 200])
def test_a_lost_file_is_never_taken_for_a_new_collection(folder, name, content):
    (folder / name).unlink()
    if content is not None:
        (folder / name).write_bytes(content)
    with pytest.raises(ua.FileFormatError):
        ua.Collection(folder, dim=2)
    if name == "log.sqlite":
        assert len(ua.Index.open(folder / "checkpoint-1.unalike")) == 2


def test_a_changed_byte_or_a_cut_in_the_log_is_refused_or_harmless(folder):
    path = folder / "log.sqlite"
    whole = path.read_bytes()
    used = [at for at, byte in enumerate(whole) if byte]
    variants = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in used]
    refused = 0
    for variant in variants + [whole[:length] for length in range(0, len(whole), 512)]:
        path.write_bytes(variant)
        try:
            assert contents(ua.Collection(folder, read_only=True)) == FIXTURE_ITEMS
        except ua.FileFormatError:
            refused += 1
    assert refused > len(variants) / 2


def test_a_second_writer_is_refused_until_the_first_closes(folder):
    def refused():
        with pytest.raises(BlockingIOError, match="already has a writer"):
            ua.Collection(folder)

    with ua.Collection(folder) as first:
        refused()
        assert in_child(refused)()
    with pytest.raises(io.UnsupportedOperation, match="is closed"):
        first.remove(0)
    first.close()
    with ua.Collection.open(folder) as second:
        second.remove(0)


def test_a_forked_child_reads_but_neither_writes_nor_holds_the_lock(folder):
    collection = ua.Collection(folder)
    collection.remove(0)
    wait, go = os.pipe()

    def child():
        os.read(wait, 1)
        assert len(collection.search([1, 1])) == 2
        for write in (lambda: collection.add([[1, 1]]), collection.checkpoint, collection.compact):
            with pytest.raises(io.UnsupportedOperation, match="forked"):
                write()
        collection.close()
        with ua.Collection(folder) as own:
            own.remove(2**53 + 1)

    succeeded = in_child(child)
    collection.remove(1)
    collection.close()
    os.write(go, b"!")
    assert succeeded()
    assert len(ua.Collection(folder, read_only=True)) == 0


def test_read_only_refuses_writes_and_creates_nothing(folder, tmp_path):
    with pytest.raises(io.UnsupportedOperation, match="read-only"):
        ua.Collection(folder, read_only=True).add([[1, 1]])
    for options in ({}, {"dim": 2, "read_only": True}):
        with pytest.raises(FileNotFoundError, match="no collection"):
            ua.Collection(tmp_path / "typo", **options)
    with pytest.raises(ValueError, match="metric"):
        ua.Collection(tmp_path / "typo", dim=2, metric="l3")
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize("setting", [{"dim": 3}, {"metric": "ip"}, {"graph": ua.Flat()}])
def test_other_settings_than_its_own_are_refused(folder, setting):
    with pytest.raises(ValueError, match=f"has {next(iter(setting))}="):
        ua.Collection(folder, **setting)
    ua.Collection(folder).close()


def test_other_files_are_left_alone(tmp_path, folder):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(FileExistsError, match="not empty"):
        ua.Collection(tmp_path, dim=2)
    with pytest.raises(NotADirectoryError, match="is a folder"):
        ua.Collection(tmp_path / "notes.txt", dim=2)
    assert sorted(os.listdir(tmp_path)) == ["collection", "notes.txt"]
    with ua.Collection(folder) as collection:
        collection.save(folder / "checkpoint-1.unalike.backup")
        collection.checkpoint()
    assert contents(ua.Index.open(folder / "checkpoint-1.unalike.backup")) == FIXTURE_ITEMS


def test_an_index_becomes_a_collection(tmp_path):
    index = ua.Index.build([[1, 0], [0, 1]], "ip", ids=["a", "b"], metadata={"model": "m"})
    with ua.Collection.from_index(index, tmp_path) as collection:
        collection.remove("a")
        with pytest.raises(TypeError, match="read_only"):
            pickle.dumps(collection)
    with pytest.raises(FileExistsError):
        ua.Collection.from_index(index, tmp_path)
    again = ua.Collection(tmp_path, read_only=True)
    assert (again.ids().tolist(), again.metric, again.metadata) == (["b"], "ip", {"model": "m"})
    assert len(index) == 2


def test_the_command_line_reads_a_collection_beside_its_writer(folder, capsys):
    with ua.Collection(folder) as collection:
        collection.add([[9, 9]], ids=[5])
        assert main(["search", str(folder), "[9, 8]", "-k", "1", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["ids"] == [5]
        assert main(["info", str(folder), "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        assert facts["size"] == 4
        assert facts["file_bytes"] == sum(path.stat().st_size for path in folder.iterdir())
        assert main(["check", str(folder)]) == 0


def test_a_folder_is_read_without_a_trace(folder):
    assert contents(ua.Collection(folder, read_only=True)) == FIXTURE_ITEMS
    assert sorted(os.listdir(folder)) == sorted(os.listdir(FIXTURE))


@pytest.mark.parametrize("state", ["closed", "crashed", "copied after a crash"])
@pytest.mark.parametrize("permissions", [0o777, 0o755])
def test_another_users_reading_does_not_lock_the_owner_out(state, permissions):
    if os.geteuid() != 0:
        pytest.skip("only root can act as two users")
    owner, reader = 61001, 61002

    def as_user(user, work):
        return in_child(lambda: (os.setgid(user), os.setuid(user), work()))()

    def write():
        kept.append(ua.Collection(folder, dim=2))
        kept[0].add([[1, 2]])
        if state == "closed":
            kept[0].close()

    def read():
        # SQLite cannot read such a copy without writing to its folder.
        unreadable = (state, permissions) == ("copied after a crash", 0o755)
        with pytest.raises(OSError) if unreadable else contextlib.nullcontext():
            assert len(ua.Collection(folder, read_only=True)) == 1

    kept = []
    with tempfile.TemporaryDirectory() as name:  # Other users cannot enter pytest's own.
        folder = Path(name)
        os.chown(folder, owner, owner)
        folder.chmod(permissions)
        assert as_user(owner, write)
        if state == "copied after a crash":
            (folder / "log.sqlite-shm").unlink()
        assert as_user(reader, read)
        assert {path.stat().st_uid for path in folder.iterdir()} == {owner}
        assert as_user(owner, write)


def test_a_reader_starts_again_if_a_writer_came_and_went(folder, monkeypatch):
    read, visits = log.Log._read, []

    def read_then_write(self, database):
        found = read(self, database)
        if not visits:
            visits.append(self)
            with ua.Collection(folder) as writer:
                writer.remove(0)
        return found

    monkeypatch.setattr(log.Log, "_read", read_then_write)
    assert 0 not in ua.Collection(folder, read_only=True)


def test_the_example_of_the_manual_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "collection.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(page.split("```python")[1].split("```")[0], {})
    assert ua.Collection("shop", read_only=True).ids().tolist() == ["b", "c"]
