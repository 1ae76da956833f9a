import pytest

import unalike as ua

TEA = "Green tea is picked in spring, then steamed and dried (batch {}). "


@pytest.fixture
def docs(tmp_path):
    (tmp_path / "my.docs" / "food").mkdir(parents=True)
    for name, text in {
        "food/tea.md": "# Tea\n" + "".join(map(TEA.format, range(45))),
        "coffee.html": "<h1>Coffee</h1><p>Coffee is a hot drink made from roasted beans.",
        "ladders.txt": "A ladder must stand on firm ground.\nNever climb to its top.",
        "photo.jpg": "",
    }.items():
        (tmp_path / "my.docs" / name).write_text(text)
    return "my.docs/"


def test_a_folder_becomes_passages_that_the_model_reads_whole(cli, docs):
    run = cli("build", docs)
    assert run.status == 0, run.err
    assert "skipped photo.jpg" in run.err and "skipped 1 file in all" in run.err
    index = ua.Index.open("my.docs.unalike")
    model = ua.TextModel()
    lengths = model.count_tokens(index.get(index.ids()).attributes["text"])
    assert model.max_tokens - 30 < max(lengths) <= model.max_tokens

    search = ("search", "my.docs.unalike", "how is tea made?", "-k", 2, "--json")
    assert cli(*search).answers[0]["attributes"]["file"] == ["food/tea.md"] * 2
    capped = cli(*search, "--per-group", "file").answers[0]
    assert capped["attributes"]["file"] == ["food/tea.md", "coffee.html"]
    assert capped["attributes"]["heading"] == ["Tea", "Coffee"]


@pytest.mark.parametrize("flags", [["--format", "documents"], ["--passage-tokens", 64]])
def test_a_lone_text_file_is_a_document_on_request(cli, docs, flags):
    assert cli("build", f"{docs}ladders.txt", *flags).status == 0
    assert list(ua.Index.open("ladders.unalike").ids()) == ["ladders.txt#1"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--passage-tokens", 257], "the model reads 256"),
        (["--passage-tokens", 2], "at least 16"),
        (["--text", "title"], "--text goes with a table"),
        (["--format", "csv"], "a folder is read as documents"),
    ],
)
def test_flags_that_do_not_suit_a_folder(cli, docs, flags, message):
    run = cli("build", docs, *flags)
    assert run.status == 1 and message in run.err
