"""The Python reference says what the package does."""

import re
from pathlib import Path

import unalike as ua

PAGE = (Path(__file__).parents[3] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert len({*names["page"].ids, *names["next_page"].ids}) == 20


def test_every_public_member_of_an_index_and_a_result_is_listed():
    members = [name for name in [*dir(ua.Index), *dir(ua.Result)] if not name.startswith("_")]
    assert [name for name in members if not re.search(rf"[`.]{name}[`(]", PAGE)] == []
