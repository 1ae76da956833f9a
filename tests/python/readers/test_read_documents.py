import gzip
import io
import os
import random
import re
import zlib

import pypdf
import pytest
from pypdf.generic import DictionaryObject, NameObject, StreamObject

from unalike._readers import InputError, ReadOptions
from unalike._readers.documents import read_documents


def count_words(text):
    return len(text.split()) + 2


def pdf(pages, password=None, padding=0):
    """Each page is a list of lines."""
    writer = pypdf.PdfWriter()
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = DictionaryObject({NameObject(key): NameObject(value) for key, value in font.items()})
    for lines in pages:
        page = writer.add_blank_page(600, 800)
        fonts = DictionaryObject({NameObject("/F"): font})
        page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
        shown = " ".join(f"({line}) Tj T*" for line in lines)
        stream = StreamObject()
        stream.set_data(f"BT /F 9 Tf 11 TL 9 780 Td {shown} ET{' ' * padding}".encode())
        page[NameObject("/Contents")] = writer._add_object(stream.flate_encode())
    if password is not None:
        writer.encrypt(password, "owner", algorithm="AES-128")
    writer.write(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture
def folder(tmp_path):
    def read(files, most_tokens=50, **options):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_documents(tmp_path, ReadOptions(**options)).passages(count_words, most_tokens)

    return read


def places(items, *names):
    return list(zip(*(items.attributes[name] for name in ("text", *names)), strict=True))


@pytest.mark.parametrize("kind", ["txt", "md", "html", "pdf"])
@pytest.mark.parametrize("most_tokens", [3, 20, 200])
def test_each_word_is_in_one_passage_that_fits_and_knows_its_place(folder, kind, most_tokens):
    draw = random.Random(most_tokens)
    lines = [
        " ".join(f"w{line}x{n}" + draw.choice("  .") for n in range(draw.choice([0, 1, 9, 60])))
        for line in range(1, 61)
    ]
    if kind == "pdf":
        content = pdf([lines[start : start + 10] for start in range(0, 60, 10)])
    else:
        content = "\n".join(lines).replace("\n\n", "\n<p>\n" if kind == "html" else "\n\n")
    items = folder({f"a.{kind}": content}, most_tokens)
    assert " ".join(items.texts).split() == " ".join(lines).split()
    assert max(map(count_words, items.texts)) <= most_tokens
    assert len(items) < 3 * sum(map(count_words, lines)) / (most_tokens - 2)
    assert items.ids == [f"a.{kind}#{n + 1}" for n in range(len(items))]
    for text, place in places(items, "page" if kind == "pdf" else "line"):
        first, *_, last = [int(line) for line in re.findall(r"w(\d+)", text)] * 2
        if kind == "pdf":
            assert place == (first + 9) // 10 == (last + 9) // 10
        else:
            assert place == first or (kind == "html" and place < first)


def test_wrapped_lines_are_cut_at_the_ends_of_sentences(folder):
    text = "The first sentence is here. The second one runs on past\nthe end of its line. A third."
    assert folder({"a.txt": text}, 14).texts == [
        "The first sentence is here.",
        "The second one runs on past\nthe end of its line.",
        "A third.",
    ]


def test_markdown_gives_what_is_shown(folder):
    text = """---
title: Notes
---
# Guide

## Set *up*
Use a [list](http://a.example) of `T`, as List<T> &amp; <b>so</b> ![on](x.png).
<!-- unseen -->

1. one
2. two

Prices
------
| tea | 3 |
|---|---|
| rice | 4 |

```sh
# no heading
```
"""
    assert places(folder({"a.md": text}), "heading", "line") == [
        ("title: Notes", None, 2),
        ("Guide\nSet up\nUse a list of T, as List<T> & so on.\n1. one\n2. two", "Set up", 4),
        ("Prices\ntea | 3\nrice | 4\n\n# no heading", "Prices", 13),
    ]


def test_html_gives_what_is_shown(folder):
    page = """<!DOCTYPE html><html><head><title>Tea</title><style>p {color: red}</style>
<script>if (a < b) write("<p>no")</script>
<body><div><nav><a href=/>Home</div><H1>Tea</H1><!-- no -->
<p>Gr<b>ee</b>n&nbsp;&amp;
   black<br>leaves<p>Hot
<h2>Prices <svg><title>icon</title></svg><a href=#p>¶</a></h2><div role=navigation><p>Up</div>
<table><tr><td>a<td>1<tr><td>b<td>2</table><pre>x
  y</pre>"""
    assert places(folder({"a.html": page}), "heading", "line") == [
        ("Tea\nGreen & black\nleaves\n\nHot", "Tea", 1),
        ("Prices\na | 1\nb | 2\n\nx\n  y", "Prices", 6),
    ]


def test_a_folder_may_mix_encodings(folder):
    text = "Café €5"
    files = {
        "a.txt": text.encode("utf-16"),
        "b.md.gz": gzip.compress(text.encode()),
        "c.html": f"<meta charset=iso-8859-1>{text}".encode("cp1252"),
        "d.html": f"<meta charset=iso-8859-1>{text}".encode(),
        "e.txt": "Cafe\u0301 €5\r\n",
        "f.txt": text.encode("cp1252"),
    }
    items = folder(files)
    assert items.texts == [text] * 5
    assert re.match(r"skipped f\.txt: line 1: .*--encoding", items.source.notes[0])
    assert folder(files, encoding="cp1252").texts == [text] * 6


def test_every_file_is_read_or_named(folder, tmp_path):
    os.mkfifo(tmp_path / "pipe.txt")
    (tmp_path / "link.md").symlink_to("sub/a.md")
    (tmp_path / "loop").symlink_to(".")
    unread = {
        "photo.png": (b"x", "not named as"),
        "empty.md": (b"", "empty"),
        "blank.html": (b"<script>x</script>---", "no text"),
        "zip.txt": (b"PK\x03\x04", "not a text file"),
        "cut.txt.gz": (gzip.compress(b"some words")[:-9], "cut short"),
        "cut.pdf": (pdf([["a"]])[:300], "damaged"),
        "scan.pdf": (pdf([[]]), "OCR"),
        "locked.pdf": (pdf([["a"]], "secret"), "password"),
        ".draft.md": (b"x", "hidden"),
    }
    files = {"sub/a.md": "a", "B.PDF": pdf([["b"]], ""), os.fsdecode(b"\xe9.txt"): "c"}
    others = {".git/a.txt": "x", **{f"img/{n}.png": "x" for n in range(60)}}
    items = folder(files | others | {name: content for name, (content, _) in unread.items()})
    assert places(items, "file") == [("b", "B.PDF"), ("c", "\\xe9.txt"), ("a", "sub/a.md")]
    reasons = {name: reason for name, (_, reason) in unread.items()} | {
        "pipe.txt": "regular",
        "link.md, loop": "links",
        ".git/": "hidden",
        "60 files in img/": "not named as",
    }
    for name, reason in reasons.items():
        assert any(name in note and reason in note for note in items.source.notes), name
    assert items.source.notes[-1] == "skipped 72 files and 1 folder in all"


def test_a_folder_without_documents_says_what_it_holds(folder):
    with pytest.raises(InputError, match=r"no document.*a\.csv"):
        folder({"a.csv": "text\na\n"})


def test_flags_for_tables_are_refused(folder):
    with pytest.raises(InputError, match="--skip-empty goes with a table"):
        folder({"a.md": "a"}, skip_empty=True)


def test_pages_without_text_are_reported(folder):
    items = folder({"a.pdf": pdf([[], ["a hyphen-", "ated word"]])})
    assert places(items, "page") == [("a hyphenated word", 2)]
    assert "a.pdf: found no text on page 1" in items.source.notes[0]


def test_a_damaged_page_is_reported(folder):
    content = bytearray(pdf([["one"], ["two"]]))
    start = content.rindex(zlib.compress(b"")[:2], 0, content.rindex(b"endstream"))
    content[start + 2 : start + 12] = b"\xff" * 10
    items = folder({"a.pdf": bytes(content)})
    assert items.texts == ["one"]
    assert "damaged" in items.source.notes[0]


def test_a_document_may_expand_only_to_the_limit(folder):
    files = {
        "a.md": "a",
        "one.pdf": pdf([["b"]], padding=2**21),
        "many.pdf": pdf([["b"]] * 3, padding=400_000),
        "c.txt.gz": gzip.compress(b"c" * 2**21),
    }
    items = folder(files, expand_to=1)
    assert items.ids == ["a.md#1"]
    assert "c.txt.gz, many.pdf, one.pdf: it expands to more than" in items.source.notes[0]


def test_small_files_may_not_pass_the_limit_together(folder):
    items = folder(
        {f"{n}.txt.gz": gzip.compress(b"a" + b" " * 400_000 + b"\nb") for n in range(3)},
        expand_to=1,
    )
    assert set(items.attributes["file"]) == {"0.txt.gz", "1.txt.gz"}
    assert "2.txt.gz: with it the folder expands" in items.source.notes[0]


def test_an_interrupt_while_splitting_stays_one(tmp_path):
    def interrupt(text):
        raise KeyboardInterrupt

    (tmp_path / "a.md").write_text("a")
    with pytest.raises(KeyboardInterrupt):
        read_documents(tmp_path).passages(interrupt, 10)
