"""Decode text. Every text format comes through here."""

import codecs
import re
from itertools import islice

from workbench.support.errors import InputError, question, show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGE = re.compile(rb"\s*<(!doctype|html|head|body|\?xml|!--)", re.IGNORECASE)
_LINE_END = re.compile(r"\r\n|\r|\n")
_SAMPLE = 20_000
_NATIONAL_ENCODINGS = [*(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949)), "gb18030", "big5", "koi8_r"]


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", content[1:2000:2]), ("utf-16-be", content[:2000:2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return None


def _likely_encodings(content: bytes) -> dict[str, str]:
    """Encodings that give plausible text, each with a word as it then reads."""
    from charset_normalizer import from_bytes

    found = {each.encoding: str(each) for each in from_bytes(content, cp_isolation=_NATIONAL_ENCODINGS)}
    words = {name: re.findall(r"\w*[^\x00-\x7f]\w*", text[:_SAMPLE]) for name, text in islice(found.items(), 3)}
    return {name: each[0] for name, each in words.items() if each}


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    known = encoding or _marked_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"encoding={show(encoding)} is not a known text encoding.") from None
    except UnicodeError as problem:
        line = content.count(b"\n", 0, getattr(problem, "start", 0)) + 1
        # Western text has its accents one or two at a time. Longer runs are another script, or damaged UTF-8.
        if known or re.search(rb"[\xc3-\xd1][\x80-\xbf]|[\x80-\xff]{3}", content):
            likely = {} if known else _likely_encodings(content)
            raise question(
                f"Line {line} is not valid {known or 'UTF-8'}. If the file is whole, give its encoding=."
                + "".join(f" In {name} a word reads {show(word)}." for name, word in likely.items()),
                *({"encoding": name} for name in likely),
            ) from None
        try:
            text = content.decode("cp1252")
        except UnicodeError:
            text = content.decode("latin-1")
        notes.append("The text is not UTF-8, so it was read as Windows-1252. If names look wrong, give encoding=.")
    return text


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Read by the user's encoding, the file's own mark, UTF-8 or Windows-1252, in that order.

    Text stays as bytes from here on, so that a large plain file is never copied.
    """
    if encoding or _marked_encoding(content) or not content.isascii():
        content = _decode(content, encoding, notes).removeprefix("\ufeff").encode(errors="replace")
    if (nul := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, nul) + 1
        raise InputError(f"Line {line} holds binary data: the file is damaged, or not in a format that can be read.")
    content = content.removesuffix(b"\x1a")
    if _PAGE.match(content):
        raise InputError("This is a web page (HTML or XML), not data. A download may have saved an error page.")
    if content.startswith(b"version https://git-lfs"):
        raise InputError("This is a Git LFS pointer, not the data. Fetch the file with git lfs pull.")
    if not first_lines(content).strip() and not content.decode().strip():
        raise InputError("The file is empty.")
    return content


def first_lines(content: bytes) -> str:
    """Enough whole lines to outnumber any titles."""
    end = next(islice(re.compile(_LINE_END.pattern.encode()).finditer(content, _SAMPLE), 30, None), None)
    return content[: end.end() if end else None].decode()


def numbered_lines(content: bytes) -> list[tuple[int, str]]:
    """The lines that are not blank, without their trailing spaces."""
    return [(number, line.rstrip()) for number, line in enumerate(_LINE_END.split(content.decode()), 1) if line.strip()]


def after_line(content: bytes, number: int) -> int:
    """The offset of what follows this many lines."""
    ends = re.compile(_LINE_END.pattern.encode()).finditer(content)
    return next((end.end() for end in islice(ends, number - 1, None)), len(content)) if number else 0
