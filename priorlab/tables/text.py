"""From the bytes of a file to its text."""

import codecs
import re

from priorlab.limits import MAX_FILE_BYTES
from priorlab.messages import suggest
from priorlab.tables.origin import Origin

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file, or R data",
    b"\x89HDF": "a netCDF file",
    b"{\\rtf": "a rich text document",
}
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_WESTERN_SIGNS = "áàâãäåçéèêëíîïñóôõöøúùûüß\xa0°º²³€\u2013\u2014\u2019"


def read_bytes(origin: Origin) -> bytes:
    """The content of an ordinary file that is within the size limit."""
    path = origin.path
    try:
        if path.is_dir():
            raise origin.error("is a folder. Give the path of a file.")
        if not path.exists():
            near = [one.name for one in path.parent.glob("*.*")][:1000]
            hint = suggest(path.name, near)
            hint = hint if hint.startswith("Did") else "Check the path."
            raise origin.error(f"no such file. {hint}")
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as stream:
            content = b"" if too_large else stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise origin.error(f"cannot be read ({error.strerror}). Check the path.") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise origin.error(
            f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Give only what is needed."
        )
    return content


def decode(content: bytes, origin: Origin) -> str:
    """Text with Unix line ends and no byte-order mark, in whatever encoding it was saved."""
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise origin.error(f"is {what}. Save the table as .xlsx or CSV.")
    encoding = origin.source.encoding or _encoding(content, origin)
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise origin.error(
            f"is not valid {encoding} text. Save it again as CSV in UTF-8."
        ) from None
    text = text.removeprefix("ï»¿").replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:  # Fixed-width exports pad their text with NULs.
        text = re.sub(r'(?<=[^\W\d_])\x00{1,255}(?=[,;\t"|\r\n])', "", text)
    if "\x00" in text:
        raise origin.error("is not a text file or an .xlsx workbook. Save the table as one.")
    return re.sub(r"\r{1,2}\n|\r", "\n", text)


def _encoding(content: bytes, origin: Origin) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _code_page(content[:100_000])
        origin.notice(
            f"not UTF-8, so read as {encoding}. If names look wrong, "
            + origin.remedy(encoding=encoding)
        )
        return encoding
    return "utf-8"


def _code_page(content: bytes) -> str:
    """The likeliest legacy encoding. They agree on digits, so a wrong one only garbles names."""
    if re.search(rb"[\x80-\xff]{3}", content):
        from charset_normalizer import from_bytes

        if match := from_bytes(content).best():
            return match.encoding
    return max((*_WESTERN_CODE_PAGES, "latin-1"), key=lambda name: _western_score(content, name))


def _western_score(content: bytes, encoding: str) -> float:
    """Statistical detectors need more text than a header has; count plausible letters instead."""
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        return -1
    score = 0
    for found in re.finditer(r"[^\x00-\x7f]", text):
        sign, before = found[0], text[found.start() - 1 : found.start()]
        if before.isdigit():
            score += sign in "\xa0°º\u2013\u2019"
        elif before.isalpha() and not sign.isalpha():
            score += sign in "\xa0°²³"
        elif not (sign.isupper() and before.islower()):
            score += sign.lower() in _WESTERN_SIGNS
    return score
