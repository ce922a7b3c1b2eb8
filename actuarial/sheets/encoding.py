"""Text in any usual encoding, brought to UTF-8 with one kind of line ending."""

import codecs

from actuarial.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    top = data[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * top[start::2].count(0) > len(top):
            return encoding
    return None


def to_utf8(name: str, data: bytes, encoding: str | None = None) -> bytes:
    """Text that is not Unicode is taken as Windows-1252, unless `encoding` says otherwise."""
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"{name} is not {encoding} text. Set encoding, or save it as UTF-8."
            ) from None
    if not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
        try:
            data.decode()
        except UnicodeError:
            data = data.decode("cp1252", errors="replace").encode()
    data = data.rstrip(b"\0\x1a")  # padding, and the end-of-file mark of DOS
    if b"\0" in data:
        raise InputError(f"{name} is not a table. Give CSV or other text, xlsx or Parquet.")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
