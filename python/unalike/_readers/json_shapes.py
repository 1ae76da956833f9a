"""The tables that one JSON object can hold, as pandas, Chroma and web services write them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from unalike._readers.ids import plain_integer
from unalike._readers.items import RowHolder, Source, listing, match_name
from unalike._readers.roles import is_vector_name

ORIENTS = ("columns", "index")

_Object = dict[str, Any]

_SINGULARS = {"ids": "id", "texts": "text", "documents": "text", "embeddings": "embedding"}
_METADATA = ("metadatas", "metadata", "payloads")
_CHROMA_EXTRAS = ("included", "distances")


def records(source: Source, lone: _Object) -> list[Any]:
    """Return the records in a file's only object, which may itself be the only record."""
    key = source.options.key
    inner = _under_key(source, lone, key) if key else lone
    if not isinstance(inner, list):
        return _from_object(source, inner)
    _hold_rows(source, inner)
    return inner


def _hold_rows(
    source: Source, *containers: Any, first_row: int = 0, labels: Sequence[str] = ()
) -> None:
    if source.row_holders is not None:
        source.row_holders += (RowHolder(one, first_row, labels) for one in containers)


def _under_key(source: Source, lone: _Object, key: str) -> Any:
    containers = {name: value for name, value in lone.items() if isinstance(value, list | dict)}
    if name := match_name(key, containers):
        return containers[name]
    first, _, rest = key.partition(".")
    if rest and (name := match_name(first, containers)) and isinstance(lone[name], dict):
        return _under_key(source, lone[name], rest)
    raise source.error(f"--key finds no list {key!r}; there are {listing(containers)}")


def _from_object(source: Source, lone: _Object) -> list[Any]:
    lists = {name: value for name, value in lone.items() if isinstance(value, list) and value}
    if source.options.orient == "index" or _is_keyed_by_row(source, lone):
        return _labelled(source, lone)
    wrappers = [value for value in lone.values() if _holds_records(value)]
    has_roles = source.options.orient or any(_is_role(source, key) for key in lone)
    if len(wrappers) == 1 and not lists and not has_roles:
        return _from_object(source, wrappers[0])
    if lone and all(isinstance(value, dict) for value in lone.values()):
        return _from_object_of_objects(source, lone)
    if source.options.orient != "columns" and _is_record(source, lone, lists):
        if key := next((key for key, value in lists.items() if isinstance(value[0], dict)), None):
            source.note(f"read the whole object as one item; --key {key} reads that list's items")
        return [lone]
    if "columns" in lists and (name := next(filter(lists.get, ("data", "rows", "values")), None)):
        return _from_split(source, lists["columns"], lists[name], lone.get("index"))
    if "schema" in lone and "data" in lists:  # pandas' "table", which spells out the row labels.
        labels = [row.pop("index", n) for n, row in enumerate(lists["data"]) if type(row) is dict]
        _hold_rows(source, lists["data"])
        return _with_labels(source, lists["data"], labels)
    names_a_role = any(_is_role(source, name) for name in lists)
    if len(lists) == 1 and not (names_a_role and not isinstance(_only(lists)[0], dict)):
        if isinstance(_only(lists)[0], dict | list):
            source.note(f"read the items from the list {next(iter(lists))!r}")
            _hold_rows(source, _only(lists))
            return list(_only(lists))
    elif not names_a_role and source.options.orient is None:
        if any(isinstance(value[0], dict) for value in lists.values()):
            raise source.error(
                f"pass --key to name the list of records; there are {listing(lists)}"
            )
        if all(_is_flat_vector(value) for value in lists.values()):
            raise _unclear_orient(source, lists)
    return _from_lists(source, lone, lists)


def _is_keyed_by_row(source: Source, lone: _Object) -> bool:
    """A bare matrix has numbers for both keys, and pandas puts the columns' outside."""
    if source.options.orient or not lone or not _are_row_numbers(lone):
        return False
    return not all(isinstance(row, dict) and _are_row_numbers(row) for row in lone.values())


def _only(fields: _Object) -> Any:
    return next(iter(fields.values()))


def _holds_records(value: Any) -> bool:
    """Whether it is like the "hits" in {"took": 3, "hits": {"total": 9, "hits": [{...}]}}."""
    if not isinstance(value, dict) or _are_row_numbers(value):
        return False
    if match_name("text", value) or any(map(is_vector_name, value)):
        return False
    return any(part and isinstance(part, list) and type(part[0]) is dict for part in value.values())


def _is_role(source: Source, name: str) -> bool:
    """Whether a key is the name of a column beyond doubt."""
    named = source.options.named_columns
    known = ("id", "text", *_SINGULARS, *named, *(one.partition(".")[0] for one in named))
    return is_vector_name(name) or any(match_name(one, [name]) for one in known)


def _is_flat_vector(value: Any) -> bool:
    return isinstance(value, list) and all(type(element) in (int, float) for element in value)


def _is_record(source: Source, lone: _Object, lists: _Object) -> bool:
    """Whether the object holds one text or one vector, whatever lists lie beside it."""
    options = source.options
    texts = [match_name(name, lone) for name in options.text_columns or ["text"]]
    if not lists or any(name and isinstance(lone[name], str) for name in texts):
        return True
    if any(name in lists and isinstance(lists[name][0], str) for name in filter(None, texts)):
        return False
    named = options.vector[0] if len(options.vector) == 1 else ""
    flat = [name for name, value in lists.items() if _is_flat_vector(value)]
    is_table = len(flat) < len(lists) == len(lone) and len(set(map(len, lists.values()))) == 1
    if any(match_name(named, [name]) or (is_vector_name(name) and not is_table) for name in flat):
        return True
    has_one_id = isinstance(lone.get(match_name(options.id or "id", lone) or ""), str | int)
    is_nested = any(isinstance(value[0], dict | list) for value in lists.values())
    return len(flat) == len(lists) == 1 or (has_one_id and not is_nested)


def _are_row_numbers(keys: Iterable[str]) -> bool:
    return all(plain_integer(key) is not None for key in keys)


def _from_object_of_objects(source: Source, lone: _Object) -> list[Any]:
    """pandas writes {column: {row: value}} by default, and {row: {column: value}} on request."""
    inner_keys = list(dict.fromkeys(chain.from_iterable(lone.values())))
    if any(name.partition(".")[0] in lone for name in source.options.named_columns if "." in name):
        return [lone]
    if len(lone) == 1 and not _are_row_numbers(inner_keys) and _is_envelope(source, lone):
        return _from_object(source, _only(lone))
    if not _are_columns(source, lone, inner_keys):
        return _labelled(source, lone)
    source.note(f"read the keys {listing(lone)} as columns; --orient index reads them as rows")
    _hold_rows(source, *lone.values(), labels=inner_keys)
    rows: dict[str, _Object] = {label: {} for label in inner_keys}
    for name, column in lone.items():
        for label, value in column.items():
            rows[label][name] = value
    return _with_labels(source, list(rows.values()), _as_labels(rows))


def _is_envelope(source: Source, lone: _Object) -> bool:
    """Whether an object of one key only wraps the table, as {"result": {"points": [...]}} does."""
    ((name, inner),) = lone.items()
    holds_containers = any(isinstance(value, list | dict) for value in inner.values())
    return holds_containers and not _is_role(source, name) and not source.options.orient


def _are_columns(source: Source, lone: _Object, inner_keys: list[str]) -> bool:
    if source.options.orient or _are_row_numbers(inner_keys):
        return True
    outer, inner = (any(_is_role(source, key) for key in keys) for keys in (lone, inner_keys))
    if outer != inner:
        return outer
    # A column holds one type of value, and a row seldom does.
    types: dict[tuple[bool, str], set[type]] = {}
    for name, fields in lone.items():
        for key, value in fields.items():
            kind = float if type(value) is int else type(value)
            for place in ((True, name), (False, key)) if value is not None else ():
                types.setdefault(place, set()).add(kind)
    mixed = {is_outer for (is_outer, _), kinds in types.items() if len(kinds) > 1}
    if len(mixed) != 1:
        raise _unclear_orient(source, lone)
    return mixed == {False}


def _unclear_orient(source: Source, keys: Iterable[str]) -> ValueError:
    return source.error(
        f"cannot tell whether the keys {listing(keys, 5)} name columns or items; "
        "pass --orient columns or --orient index"
    )


def _labelled(source: Source, rows: _Object) -> list[Any]:
    source.note(
        f"read the keys {listing(rows, 3)} as items; --orient columns reads them as columns"
    )
    _hold_rows(source, rows)
    fields = [
        row if isinstance(row, dict) else {"vector" if isinstance(row, list) else "text": row}
        for row in rows.values()
    ]
    return _with_labels(source, fields, _as_labels(rows))


def _as_labels(keys: Iterable[str]) -> list[Any]:
    return list(map(int, keys)) if _are_row_numbers(keys) else list(keys)


def _with_labels(source: Source, rows: list[Any], labels: list[Any]) -> list[Any]:
    """Keep the rows' labels as their ids, unless they only count from 0 or there are other ids."""
    if len(labels) != len(rows) or labels == list(range(len(rows))):
        return rows
    has_ids = match_name("id", rows[0]) or source.options.no_id
    name = "index" if has_ids or len(set(map(str, labels))) < len(labels) else "id"
    return [{name: label} | row for label, row in zip(labels, rows, strict=True)]


def _from_split(source: Source, names: list[Any], rows: list[Any], labels: Any) -> list[Any]:
    _hold_rows(source, rows)
    if isinstance(labels, list) and len(labels) == len(rows):
        _hold_rows(source, labels)
    if isinstance(rows[0], dict):
        return rows
    names = [str(name) for name in names]
    if len(set(names)) < len(names):
        raise source.error(f"two of the columns {listing(names)} have one name; rename one")
    for number, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(names):
            raise source.error(f"row {number} does not have a value for each of {listing(names)}")
    fields = [dict(zip(names, row, strict=True)) for row in rows]
    return _with_labels(source, fields, labels if isinstance(labels, list) else [])


def _from_lists(source: Source, lone: _Object, lists: _Object) -> list[Any]:
    """Read {column: [values]}, with the plural names and the metadata that Chroma has."""
    _hold_columns(source, lists)
    if "ids" in lists:
        lists = {name: value for name, value in lists.items() if name not in _CHROMA_EXTRAS}
        # The reply to a query has a list for each question.
        if all(isinstance(part, list) for column in lists.values() for part in column):
            lists = {name: list(chain.from_iterable(column)) for name, column in lists.items()}
    if len({len(column) for column in lists.values()}) != 1:
        lengths = listing(f"{name} ({len(column)})" for name, column in lists.items())
        raise source.error(
            f"the lists differ in length, so they are not columns: {lengths}; "
            "mend them, or pass --key to name the list of records"
        )
    unused = [name for name, value in lone.items() if name not in lists and value not in (None, [])]
    source.note(
        f"read the lists {listing(lists)} as columns"
        + (f", and left out {listing(unused)}" if unused else "")
    )
    names = [_column_name(source, name, lists) for name in lists]
    return [_row(dict(zip(names, row, strict=True))) for row in zip(*lists.values(), strict=True)]


def _hold_columns(source: Source, lists: _Object) -> None:
    """Chroma's distances are no attribute, but have a value for each row too."""
    columns = [column for name, column in lists.items() if name != "included" or "ids" not in lists]
    if "ids" not in lists or not all(isinstance(part, list) for part in lists["ids"]):
        _hold_rows(source, *(one for one in columns if len(one) == len(lists.get("ids", one))))
        return
    for column in columns:
        first_row = 0
        for part in (part for part in column if isinstance(part, list)):
            _hold_rows(source, part, first_row=first_row)
            first_row += len(part)


def _column_name(source: Source, name: str, lists: _Object) -> str:
    singular = _SINGULARS.get(name, name)
    is_named = any(match_name(wanted, [name]) for wanted in source.options.named_columns)
    is_taken = singular in lists or (name == "documents" and "texts" in lists)
    return name if is_named or is_taken else singular


def _row(fields: _Object) -> _Object:
    """Lift the metadata's fields to the top, but for those whose names are taken there."""
    for name in _METADATA:
        if isinstance(metadata := fields.get(name), dict):
            del fields[name]
            fields |= {
                f"{name}.{key}" if key in fields else key: value for key, value in metadata.items()
            }
    return fields
