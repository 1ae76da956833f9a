import re
from pathlib import Path

DOCS = Path(__file__).parents[3] / "docs"


def names_after_the_examples_of(page):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(example, names)
    return names


def test_the_example_of_text_finds_one_cat_and_the_dogs():
    assert names_after_the_examples_of("text.md")["found"].ids[1] == "c"


def test_the_example_of_duplicates_leaves_one_of_each():
    names = names_after_the_examples_of("duplicates.md")
    assert len(names["index"]) == len(set(names["vectors"][:, 0]))
