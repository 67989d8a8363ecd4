"""The one place where bytes become text and text becomes numbers."""

import codecs
import gzip
import math
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bnp._errors import InputError
from bnp.kernels import Floats

MAX_BYTES = 2**29
MAX_MAGNITUDE = 1e15

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of a file before each `InputError` of the block that names none yet."""
    try:
        yield
    except InputError as error:
        if error.path is not None:
            raise
        raise InputError(f"{path}: {error}", path=str(path)) from None


def read_text(path: str | os.PathLike[str]) -> str:
    """Return a file's text with ``\\n`` for every line end, whatever its encoding, gzip included.

    A byte-order mark or an XML declaration decides; else UTF-8 if it fits, else a code page.
    """
    with naming(path):
        text = _decode(_read_bytes(Path(path))).lstrip("\ufeff").rstrip("\0\x1a")
        if "\0" in text:
            raise InputError("this is not a text file")
        if not text.strip():
            raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            source, chunks = gzip.GzipFile(fileobj=file) if packed else file, []
            while chunk := source.read(2**22):
                chunks.append(chunk)
                if len(chunks) * 2**22 > MAX_BYTES:
                    raise InputError(f"the file holds more than the limit of {MAX_BYTES >> 20} MB")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    return b"".join(chunks)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 4:  # Mostly ASCII, two bytes each.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is not None:
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise InputError("this is not a text file, or its UTF-16 is cut short") from None
    declared = [match[1].decode() for match in [_DECLARED.match(head)] if match]
    for encoding in (*(name for name in declared if "utf" not in name.lower()), "utf-8"):
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    return _decode_legacy(data)


def _decode_legacy(data: bytes) -> str:
    """Nothing marks a code page. Western text has its accents one by one; other text is refused."""
    if encoding := os.environ.get("BNP_ENCODING"):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            raise InputError(f"cannot decode it as BNP_ENCODING={shown(encoding)}") from None
    if foreign := _NOT_WESTERN.search(data):
        raise InputError(
            f"line {data.count(10, 0, foreign.start()) + 1}: this is neither UTF-8 nor Western "
            "text; save it as UTF-8, or name its code page in BNP_ENCODING, such as cp1251"
        )
    return data.decode("cp1252")


def number(value: object, what: str, *, least: float = -math.inf) -> float:
    """Return `value`, a number or its text, as a float that is finite and at least `least`."""
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(text):
            hint = (
                "; write decimals with a point" if _NUMBER.fullmatch(text.replace(",", ".")) else ""
            )
            raise InputError(f"{what} is {shown(value)}, not a finite number{hint}")
        value = float(text)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} is {shown(value)}, not a finite number")
    if abs(value) > MAX_MAGNITUDE:  # type: ignore[operator]
        raise InputError(f"{what} is {shown(value)}, not a finite number up to {MAX_MAGNITUDE:g}")
    if float(value) < least:
        limit = "negative" if least == 0 else f"below {least:g}"
        raise InputError(f"{what} is {float(value):g}, but cannot be {limit}")
    return float(value)


def numbers(
    values: ArrayLike,
    what: str,
    shape: tuple[int | None, ...],
    *,
    least: float = -math.inf,
    whole: bool = False,
) -> Floats:
    """Return `values` as an array of `shape`, where None is any length, checked by `number`."""
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a regular array of numbers") from None
    if array.ndim == 0 and None not in shape:
        array = np.full([length or 0 for length in shape], array)
    if array.size == 0 and array.ndim < len(shape):
        array = array.reshape([length or 0 for length in shape])
    if array.ndim != len(shape) or any(
        n not in (None, m) for n, m in zip(shape, array.shape, strict=True)
    ):
        raise InputError(
            f"{what} has the shape {array.shape}, not {str(shape).replace('None', 'n')}"
        )
    good = (
        (np.abs(array) <= MAX_MAGNITUDE)
        & (array >= least)
        & (array == np.rint(array) if whole else True)
    )
    for place in np.argwhere(~good)[:1].tolist():
        value = number(float(array[*place]), f"{what}{place}", least=least)
        raise InputError(f"{what}{place} is {value:g}, not a whole number")
    return array


def shown(value: object) -> str:
    """Return a user's value for a message: quoted, escaped and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file so that it holds either all of `content` or what it held before."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # A device or a pipe stays what it is.
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}", path=str(path)) from None
