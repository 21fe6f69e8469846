"""JSON into typed records: at msgspec's speed when all is well, and with every mistake explained when not."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import date, time
from functools import cache
from typing import Any, TypeVar

import msgspec
import numpy as np
from msgspec import inspect

from fastjss.formats.io.limits import MAX_NESTING, reserve
from fastjss.formats.io.source import Source
from fastjss.formats.spec.mistakes import Mistake, Place, quote, refuse, spell, worded
from fastjss.formats.spec.schema import NAMED_PARTS, VERSION
from fastjss.model.errors import InputError, unknown

T = TypeVar("T")
_ROOM_PER_BYTE, _ROOM_PER_OBJECT = 4, 250  # bytes that decoding needs at most
_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)
_WORDS: dict[type, str] = {
    inspect.FloatType: "a number",
    inspect.StrType: "text",
    inspect.BoolType: "true or false",
    inspect.ListType: "a list",
    inspect.DictType: "an object",
    inspect.StructType: "an object",
}


def decode(source: Source, shape: type[T]) -> T:
    """The records in a file."""
    data = utf8(source)
    try:
        records = msgspec.json.decode(data, type=shape)
        if has_same_keys(data, records):
            return records
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        pass
    return _converted(parse(source), shape, source.label)


def convert(data: Any, shape: type[T], label: str) -> T:
    """The records in a user's dictionaries and lists, which may hold NumPy numbers and dates."""
    try:
        records = msgspec.convert(data, shape)
        if b"null" not in msgspec.json.encode(records):  # NaN and infinity are encoded as null
            return records
    except (msgspec.ValidationError, UnicodeError, IndexError):  # msgspec takes an array for a mapping
        pass
    return _converted(_builtin(data, label, 0), shape, label)


def utf8(source: Source) -> bytes:
    """A file's content in the encoding that msgspec reads, once there is room to decode it."""
    reserve(_ROOM_PER_BYTE * len(source.data) + _ROOM_PER_OBJECT * source.data.count(b"{"))
    return source.data if source.data.isascii() and b"\0" not in source.data[:4] else source.text.encode()


def has_same_keys(data: bytes, decoded: object) -> bool:
    """Whether decoding lost no key. msgspec keeps the last of two equal keys, and then a colon goes missing."""
    return b"\\u003" not in data and msgspec.json.encode(decoded).count(b":") == data.count(b":")


def parse(source: Source) -> Any:
    """A file as dictionaries and lists, refusing duplicate keys."""
    require_shallow(source.text.encode(), source.label)
    try:
        return json.loads(source.text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source.label}: {place}: not valid JSON: {error.msg.removesuffix(' at')}") from None
    except ValueError as error:
        raise InputError(f"{source.label}: {str(error).partition(';')[0]}") from None


def require_shallow(data: bytes, label: str) -> None:
    """Refuse JSON that is nested beyond the limit."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, bytes(set(range(256)) - set(b'"[]{}')))
    codes = np.frombuffer(re.sub(rb'"[^"]*"', b"", marks.replace(b'""', b"")), dtype=np.uint8)
    steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise _too_deep(label)


def require_version(version: object, label: str, newest: int = VERSION) -> None:
    """Refuse a file of a format version that is not from 1 to `newest`."""
    if isinstance(version, int | float) and version not in range(1, newest + 1):
        advice = "upgrade fastjss to read it" if version > newest else "it must be a whole number from 1"
        number = quote(version).removesuffix(".0")
        raise InputError(f"{label}: format: this is format {number}, and this fastjss reads up to {newest}; {advice}")


def _too_deep(label: str) -> InputError:
    return InputError(f"{label}: lists and objects are nested deeper than the limit of {MAX_NESTING} levels")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"duplicate key {quote(key)} in the object {quote(record)}")
    return record


def _builtin(value: Any, label: str, depth: int) -> Any:
    if depth > MAX_NESTING:
        raise _too_deep(label)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _builtin(item, label, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_builtin(item, label, depth + 1) for item in value]
    return value.isoformat() if isinstance(value, date | time) else value


def _converted(data: Any, shape: type[T], label: str) -> T:
    if isinstance(data, dict):
        require_version(data.get("format"), label)  # first, because a newer file has fields that are unknown here
    messages = worded(_mistakes(data, _type_info(shape), ()), lambda place: _named(data, place))
    if isinstance(data, dict) and data.get("format") == VERSION:  # later releases add to the newest format
        messages = (text + "; or upgrade fastjss" * ("unknown field" in text) for text in messages)
    refuse(label, messages)
    try:
        return msgspec.convert(data, shape)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(f"{label}: {error}") from None


def _named(data: Any, place: Place) -> str:
    """A place, with the name of the job, machine or resource that it lies in."""
    owner = data[place[0]][place[1]] if len(place) > 1 and place[0] in NAMED_PARTS else None
    name = owner.get("name") if isinstance(owner, dict) else None
    return spell(place) + (f" ({str(place[0])[:-1]} {quote(name)})" if isinstance(name, str) else "")


def _mistakes(value: Any, expected: inspect.Type, place: Place) -> Iterator[Mistake]:
    choices = expected.types if isinstance(expected, inspect.UnionType) else (expected,)
    chosen = next((choice for choice in choices if _fits(value, choice)), None)
    if chosen is None:
        wanted = " or ".join(_WORDS[type(choice)] for choice in choices if type(choice) in _WORDS)
        found = json.dumps(value) if value is None or isinstance(value, bool | float) else quote(value)
        yield Mistake(place, f"expected {wanted}, found {found}")
    elif isinstance(chosen, inspect.StructType):
        yield from _field_mistakes(value, chosen, place)
    elif isinstance(chosen, inspect.ListType):
        for index, item in enumerate(value):
            if not _is_sound(item, chosen.item_type):
                yield from _mistakes(item, chosen.item_type, (*place, index))
    elif isinstance(chosen, inspect.DictType):
        for key, item in value.items():
            yield from _mistakes(key, chosen.key_type, place)
            yield from _mistakes(item, chosen.value_type, (*place, ascii(key).strip("'")))


def _is_sound(value: Any, expected: inspect.Type) -> bool:
    """A quick way past the many records that hold no mistake."""
    if not isinstance(expected, inspect.StructType):
        return False
    try:
        return b"null" not in msgspec.json.encode(msgspec.convert(value, expected.cls))
    except (msgspec.ValidationError, UnicodeError):
        return False


def _field_mistakes(record: dict[str, Any], expected: inspect.StructType, place: Place) -> Iterator[Mistake]:
    fields = {field.name: field for field in expected.fields}
    for key, value in record.items():
        if key in fields:
            yield from _mistakes(value, fields[key].type, (*place, key))
        elif expected.forbid_unknown_fields:
            yield Mistake(place, unknown("field", str(key)[:60], fields))
    for name, field in fields.items():
        if field.required and name not in record:
            yield Mistake(place, f"the field {name!r} is missing")


def _fits(value: Any, expected: inspect.Type) -> bool:
    match expected:
        case inspect.FloatType():
            return type(value) in (int, float) and abs(value) < 1e308 and not math.isnan(value)
        case inspect.StrType():
            return isinstance(value, str) and not re.search("[\ud800-\udfff]", value)
        case inspect.BoolType():
            return isinstance(value, bool)
        case inspect.NoneType():
            return value is None
        case inspect.ListType():
            return isinstance(value, list)
    return isinstance(value, dict)
