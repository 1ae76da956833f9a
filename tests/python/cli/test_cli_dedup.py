"""Each format must come back as the file that would have been written without the repeats."""

import csv
import datetime
import decimal
import gzip
import io
import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import unalike as ua

# Rows 2, 3 and the last repeat earlier ones.
VECTORS = np.array([[9, 1, 0], [0, 9, 1], [9, 1, 0], [0, 9, 2], [1, 0, 9], [9, 2, 0]])
ALL, KEPT = list(range(6)), [0, 1, 4]
IDS = ["007", "b", "007", "d", "1e5", ""]  # A repeated row repeats its id.
NOTES = ['two\nlines, "quoted"', "=1+1", "one\r\n\r\nmore", " é ", "01/02/03", "3.10"]


def dedup(cli, *arguments):
    run = cli("dedup", *arguments)
    assert run.status == 0, run.err
    return run


def report(name):
    return [json.loads(line) for line in Path(name).read_text("utf-8").splitlines()]


def delimited(rows, **dialect):
    text = io.StringIO()
    table = [[IDS[row], NOTES[row], VECTORS[row].tolist()] for row in rows]
    csv.writer(text, **dialect).writerows([["id", "note", "vector"], *table])
    return text.getvalue()


def records(rows):
    """Numbers and escapes that a round trip through a parser would change."""
    return [
        f'{{"id": "{IDS[row]}", "vector": {VECTORS[row].tolist()},"n":1.10, "e":"\\u00e9é], {{",'
        f' "big": 1e400, "more": {{"list": [{row}, 2, 3, 4, 5, 6]}}}}'
        for row in rows
    ]


def frame(rows):
    columns = {"vector": VECTORS.tolist(), **dict.fromkeys("abcde", NOTES)}  # as many as the rows
    return pd.DataFrame(columns, index=range(10, 16)).iloc[rows]


def columns(rows):
    return {"ids": [IDS[row] for row in rows], "embeddings": VECTORS[rows].tolist()}


def chroma_reply(rows):
    halves = [[row for row in rows if row < 2], [row for row in rows if row >= 2]]
    fields = {name: [columns(half)[name] for half in halves] for name in columns([])}
    return json.dumps(fields | {"distances": halves, "included": ["distances"], "uris": None})


def vecs(rows, dtype):
    return b"".join(np.int32(3).tobytes() + row.astype(dtype).tobytes() for row in VECTORS[rows])


def bin_file(rows, dtype):
    return np.int32([len(rows), 3]).tobytes() + VECTORS[rows].astype(dtype).tobytes()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


FILES = {
    "plain.csv": delimited,
    "titled.csv": lambda rows: "Export\r\n\r\n" + delimited(rows, delimiter=";") + "\r\n",
    "hinted.csv": lambda rows: "sep=|\n" + delimited(rows, delimiter="|", quoting=csv.QUOTE_ALL),
    "old-mac.tsv": lambda rows: delimited(rows, delimiter="\t", quoting=1, lineterminator="\r"),
    "marked.csv": lambda rows: delimited(rows).encode("utf-8-sig"),
    "wide.csv": lambda rows: ("\ufeff" + delimited(rows)).encode("utf-16-be"),
    "wider.json": lambda rows: ("\ufeff[" + ",".join(records(rows)) + "]").encode("utf-32-le"),
    "lines.jsonl": lambda rows: "".join(f"{record}\r\n" for record in records(rows)),
    "commas.jsonl": lambda rows: ",\n".join(records(rows)),
    "array.json": lambda rows: "[\n  " + ",\n  ".join(records(rows)) + "\n]\n",
    "minified.json": lambda rows: "\ufeff[" + ",".join(records(rows)) + "]",
    "matrix.json": lambda rows: json.dumps(VECTORS[rows].tolist(), indent=1),
    "two-arrays.json": lambda rows: "".join(
        f"[{', '.join(records([row for row in rows if row // 2 == part]))}]\n" for part in range(3)
    ),
    "wrapped.json": lambda rows: f'{{"n": 6.0, "result": {{"hits": [{",".join(records(rows))}]}}}}',
    "lists.json": lambda rows: json.dumps(columns(rows), indent=2),
    "chroma.json": chroma_reply,
    **{
        f"{orient}.json": lambda rows, orient=orient: frame(rows).to_json(orient=orient)
        for orient in ("columns", "index", "split", "table")
    },
    "double.npy": lambda rows: npy(VECTORS[rows] + 1e-12),
    "big-endian.npy": lambda rows: npy(VECTORS[rows].astype(">f2")),
    "a.fvecs": lambda rows: vecs(rows, "<f4"),
    "a.bvecs": lambda rows: vecs(rows, "u1"),
    "a.fbin": lambda rows: bin_file(rows, "<f4"),
    "a.u8bin": lambda rows: bin_file(rows, "u1"),
    "a.i8bin": lambda rows: bin_file(rows, "i1"),
}


@pytest.mark.parametrize("name", FILES)
def test_the_kept_rows_come_back_byte_for_byte(cli, name):
    given, expected = (FILES[name](rows) for rows in (ALL, KEPT))
    Path(name).write_bytes(given if isinstance(given, bytes) else given.encode())
    dedup(cli, name)
    written = Path(name.replace(".", ".dedup.")).read_bytes()
    assert written == (expected if isinstance(expected, bytes) else expected.encode())


def test_the_report_names_each_row_with_its_likeness(cli):
    Path("a.csv.gz").write_bytes(gzip.compress(delimited(ALL).encode("cp1252")))
    run = dedup(cli, "a.csv.gz", "--encoding", "cp1252", "--text", "note", "--vector", "vector")
    assert gzip.decompress(Path("a.dedup.csv.gz").read_bytes()).decode("cp1252") == delimited(KEPT)
    first, second = report("a.duplicates.jsonl")
    assert first["kept"] == {"line": 2, "id": "007", "text": NOTES[0]}
    assert [(one["line"], one["similarity"]) for one in first["dropped"]] == [
        (5, 1),
        (10, pytest.approx(83 / np.sqrt(82 * 85))),
    ]
    assert (second["kept"]["id"], second["dropped"][0]["id"]) == ("b", "d")
    assert "Kept 3 of 6 items and dropped 3, in 2 groups" in run.err
    assert "is exact" in run.err
    assert "took --max-similarity 0.95" in run.err


def test_rows_that_are_skipped_stay_and_shift_nothing(cli):
    rows = [{"vector": [1, 0]}, {"vector": None}, {"vector": [2, 0]}, {"vector": [0, 1]}]
    Path("a.json").write_text(json.dumps(rows))
    pq.write_table(pa.Table.from_pylist(rows), "a.parquet")
    for name in ("a.json", "a.parquet"):
        assert "are kept" in dedup(cli, name, "--skip-empty").err
    del rows[2]
    assert json.loads(Path("a.dedup.json").read_text()) == rows
    assert pq.read_table("a.dedup.parquet").to_pylist() == rows


def test_parquet_keeps_the_ids_that_pandas_stored_as_a_range(cli):
    frame = pd.DataFrame(
        {"vector": [[1.0, 0], [1.0, 0], [0, 1.0]]}, pd.RangeIndex(7, 10, name="id")
    )
    frame.to_parquet("a.parquet")
    dedup(cli, "a.parquet")
    written = pd.read_parquet("a.dedup.parquet")
    assert (written.index.name, written.index.tolist(), list(written)) == ("id", [7, 9], ["vector"])


def test_parquet_keeps_its_schema_and_its_compression(cli):
    table = pa.table(
        {
            "vector": pa.array(VECTORS.tolist(), pa.list_(pa.float64(), 3)),
            "at": pa.array(ALL, pa.timestamp("ns", "Europe/Berlin")),
            "price": [decimal.Decimal(f"{row}.10") for row in ALL],
            "kind": pa.array(NOTES).dictionary_encode(),
            "nested": [{"raw": bytes([255, row])} for row in ALL],
        },
        metadata={"made": "here"},
    )
    pq.write_table(table, "a.parquet", compression="zstd", row_group_size=2)
    dedup(cli, "a.parquet")
    given, written = pq.read_table("a.parquet"), pq.read_table("a.dedup.parquet")
    assert written.schema.equals(given.schema, check_metadata=True)
    assert written.drop(["kind"]).equals(given.take(KEPT).drop(["kind"]))
    assert written["kind"].to_pylist() == [NOTES[row] for row in KEPT]
    assert pq.read_metadata("a.dedup.parquet").row_group(0).column(0).compression == "ZSTD"


def test_an_archive_loses_the_same_rows_of_each_array_that_has_them(cli):
    arrays = {"vectors": np.asfortranarray(VECTORS), "ids": np.array(IDS), "seed": np.array(5)}
    np.savez_compressed("a.npz", **arrays, objects=np.array([{}] * 6))
    told = dedup(cli, "a.npz", "--id", "ids").err
    assert "same rows out of ids" in told
    assert "left out objects" in told
    with np.load("a.dedup.npz") as written:
        assert {name: written[name].tolist() for name in written} == {
            "vectors": VECTORS[KEPT].tolist(),
            "ids": [IDS[row] for row in KEPT],
            "seed": 5,
        }


def test_a_benchmark_keeps_its_metric_and_its_queries_but_not_their_old_answers(cli):
    with h5py.File("a.hdf5", "w") as file:
        file.create_dataset("train", data=VECTORS, compression="gzip").attrs["unit"] = "m"
        file["test"], file["neighbors"], file["about/names"] = VECTORS, VECTORS, NOTES
        file.attrs["distance"], file["about"].attrs["year"] = "euclidean", np.int16(2024)
    assert "--min-distance" in cli("dedup", "a.hdf5").err
    assert "left out neighbors" in dedup(cli, "a.hdf5", "--min-distance", 1.5).err
    with h5py.File("a.dedup.hdf5") as file:
        assert set(file) == {"train", "test", "about"}
        assert (file["train"][:].tolist(), len(file["test"])) == (VECTORS[KEPT].tolist(), 6)
        assert file["about/names"].asstr()[:].tolist() == [NOTES[row] for row in KEPT]
        assert (file["train"].attrs["unit"], file["train"].compression) == ("m", "gzip")
        assert (file.attrs["distance"], file["about"].attrs["year"]) == ("euclidean", 2024)
    assert report("a.duplicates.jsonl")[1] == {
        "kept": {"row": 1},
        "dropped": [{"row": 3, "distance": 1}],
    }


def test_a_workbook_keeps_its_cells_their_formats_and_its_other_sheets(cli):
    book = openpyxl.Workbook()
    book.active.append(["read me"])
    sheet = book.create_sheet("data")
    sheet.append(["id", "vector", "day", "note", "shop"])
    for row in ALL:
        day = datetime.datetime(2024, 1, 1 + row, 8, 30)
        sheet.append([7 + row, str(VECTORS[row].tolist()), day, "=1+1", "north"])
        sheet.cell(row + 2, 1).number_format = "000"
        sheet.cell(row + 2, 4).data_type = "s"
    sheet["E5"] = "south"
    sheet.merge_cells("E5:E6")
    sheet["A1"].font = openpyxl.styles.Font(bold=True)
    sheet.column_dimensions["B"].width = 31
    book.save("a.xlsx")
    assert "merged cells" in dedup(cli, "a.xlsx").err
    written = openpyxl.load_workbook("a.dedup.xlsx")
    assert written["Sheet"]["A1"].value == "read me"
    made, given = written["data"], list(sheet.values)
    assert list(made.values) == [*given[:3], (*given[5][:4], "south")]
    assert (made["A4"].number_format, made["D4"].data_type, made["A1"].font.b) == ("000", "s", True)
    assert made.column_dimensions["B"].width == 31


def test_tables_beside_vectors_lose_the_same_rows(cli):
    np.save("vectors.npy", VECTORS)
    Path("items.csv").write_text("id\n" + "".join(f"item{row}\n" for row in ALL))
    Path("out").mkdir()
    dedup(cli, "vectors.npy", "--attributes", "items.csv", "-o", "out/clean.npy")
    assert np.load("out/clean.npy").tolist() == VECTORS[KEPT].tolist()
    assert Path("out/items.dedup.csv").read_text() == "id\nitem0\nitem1\nitem4\n"
    assert report("out/vectors.duplicates.jsonl")[1]["kept"] == {"row": 1, "id": "item1"}


def test_text_is_compared_by_its_meaning(cli):
    lines = ["The cat sleeps on the sofa.", "", "Rates rose.", "the cat is sleeping on the sofa"]
    Path("a.txt").write_text("\n".join(lines))
    run = dedup(cli, "a.txt", "--max-similarity", 0.9)
    assert Path("a.dedup.txt").read_text() == "\n".join(lines[:3]) + "\n"
    assert f'line 4 "{lines[3]}", for line 1' in run.err


def test_a_folder_gives_its_kept_passages(cli):
    Path("notes").mkdir()
    for name, text in {"a.md": "Red shoes.", "b.md": "Green tea.", "c.txt": "red shoes."}.items():
        Path("notes", name).write_text(text)
    dedup(cli, "notes")
    assert [one["file"] for one in report("notes.dedup.jsonl")] == ["a.md", "b.md"]
    assert report("notes.duplicates.jsonl")[0]["dropped"][0]["id"].startswith("c.txt")


@pytest.mark.parametrize("graph", [ua.Hnsw(), ua.Navigable()])
def test_an_index_gives_an_index(cli, graph):
    options = {"attributes": {"text": NOTES}, "graph": graph, "metadata": {"made": "here"}}
    ua.Index.build(VECTORS, "l2", ids=list("abcdef"), **options).save("a.unalike")
    dedup(cli, "a.unalike", "--min-distance", 1.5)
    written = ua.Index.open("a.dedup.unalike")
    assert written.get(written.ids()).attributes == {"text": [NOTES[row] for row in KEPT]}
    assert (written.ids().tolist(), written.metadata) == (list("abe"), {"made": "here"})
    assert report("a.duplicates.jsonl")[1]["kept"] == {"id": "b", "text": "=1+1"}


def test_a_collection_gives_a_new_collection(cli):
    with ua.Collection.from_index(ua.Index.build(VECTORS), "live") as given:
        dedup(cli, "live")
        assert len(given) == 6
    with ua.Collection("live.dedup") as written:
        assert written.ids().tolist() == KEPT
        assert written.add([[1, 1, 1]]).tolist() == [6]
    assert "cannot be a new folder" in cli("dedup", "live").err


def test_a_pipe_gives_a_pipe(tmp_path):
    command = [sys.executable, "-m", "unalike", "dedup", "-", "--format", "csv"]
    done = subprocess.run(command, input=delimited(ALL).encode(), capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stdout.decode()) == (0, delimited(KEPT))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "a.txt"], "is the input"),
        (["--report", "./a.txt"], "is the input"),
        (["-o", "x", "--report", "x"], "written twice"),
        (["-o", "no/such.txt"], "there is no folder"),
        (["-o", "a.parquet"], "written as txt"),
        (["--metric", "l2", "--max-similarity", "0.5"], "min"),
        ([], "neither a folder nor"),
    ],
)
def test_a_refusal_comes_before_any_embedding_and_leaves_nothing(cli, flags, message):
    Path("a.txt").write_text("red shoes\n")
    run = cli("dedup", "a.txt", "--model", "./no/model/here", *flags)
    assert (run.status, [path.name for path in Path().iterdir()]) == (1, ["a.txt"])
    assert message in run.err
