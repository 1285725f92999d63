"""Bytes to text: by byte-order mark, as UTF-8, or in the likeliest legacy code page."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

import charset_normalizer

from service.sheets import vocabulary
from service.sheets.notes import WHOLE_FILE, Notes, SheetError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
_LATIN = ("cp1252", "cp1250", "cp1254")
_OTHER_SCRIPTS = ("gb18030", "big5", "cp932", "cp949", "cp1251", "cp1256", "cp874")
_WESTERN_SIGNS = frozenset("áàâãäçéèêëíîïñóôõöœúùûüßÁÀÂÃÄÇÉÈÊÍÑÓÔÕÖÚÜ€£µ°ºª®‰\xa0\u2013\u2019")
_KNOWN = (vocabulary.INGREDIENT, vocabulary.NAME, vocabulary.PRICE, vocabulary.COMMON_FEEDS)
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f][^\x00-\x40]{0,30}")
_STRAY = re.compile("[\udc80-\udcff]")
SAMPLE_BYTES = 200_000
LIKELY_SHARE = 0.8


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or _marked(data)
    if encoding:
        return _decode_as(data, encoding)
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        pass
    if re.search(rb"[\x00-\x08\x0e-\x19]", data[:4096]):
        raise SheetError("This is not a CSV, TSV, xlsx, xls or ods file.")
    if (mended := _mend_utf8(data, notes)) is not None:
        return mended
    encoding = _likeliest(data)
    text = _decode_as(data, encoding)
    example = _FOREIGN_WORD.search(text[:SAMPLE_BYTES])
    shown = f", which gives {quote(example[0])}" if example else ""
    likely = _western_share(_FOREIGN_WORD.findall(text[:SAMPLE_BYTES])) >= LIKELY_SHARE
    report = notes.info if likely else notes.warn
    report(
        WHOLE_FILE, f"Read in the code page {encoding}{shown}. If that is wrong, set `encoding`."
    )
    return text


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        # These are codecs for Python source and host names, and slow on large input.
        if re.search("escape|idna|punycode|utf-7", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return data.decode(encoding)
    except UnicodeError as error:
        raise SheetError(
            f"The file is not valid {encoding}: {error}.", parameter="encoding"
        ) from None
    except (LookupError, ValueError):
        raise SheetError(f"{quote(encoding)} is not an encoding.", parameter="encoding") from None


def _mend_utf8(data: bytes, notes: Notes) -> str | None:
    """UTF-8 into which an editor has put a few Windows letters."""
    text = data.decode("utf-8-sig", "surrogateescape")
    kept = len(text.encode("utf-8", "ignore").decode())
    strays, sound = len(text) - kept, kept - len(text.encode("ascii", "ignore"))
    if strays > 1000 or (sound < 2 * strays and not data.startswith(codecs.BOM_UTF8)):
        return None
    notes.warn(
        WHOLE_FILE, f"The file is UTF-8 but for {strays} byte(s), which were read as cp1252."
    )
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text)


def _likeliest(data: bytes) -> str:
    """Short tables defeat statistics alone, so look first for words and letters we expect."""
    sample = b"\n".join(islice((line for line in _lines(data) if not line.isascii()), 200))
    texts = {name: sample.decode(name, "replace") for name in _WESTERN + _OTHER_SCRIPTS}
    words = {
        name: _FOREIGN_WORD.findall(text[:SAMPLE_BYTES])[:200]
        for name, text in texts.items()
        if "\ufffd" not in text
    }
    for name in ("gb18030", "big5"):
        if any(_is_known_chinese(word) for word in words.get(name, ())):
            return name
    scores = {name: _western_share(words[name]) for name in _WESTERN if name in words}
    old_mac = b"\n" not in data and b"\r" in data
    western = max(scores, key=lambda name: (scores[name], old_mac and name == "mac_roman"))
    if scores[western] >= LIKELY_SHARE:
        return western
    # No language in Latin letters has five accented ones in a row.
    latin = not re.search(rb"[\x80-\xff]{5}", sample)
    candidates = [*(_LATIN if latin else ()), *_OTHER_SCRIPTS]
    guess = charset_normalizer.from_bytes(data, cp_isolation=candidates).best()
    return guess.encoding if guess else western if latin else "cp1251"


def _lines(data: bytes) -> Iterator[bytes]:
    return (found[0] for found in re.finditer(rb"[^\r\n]+", data))


def _is_known_chinese(word: str) -> bool:
    chinese = "".join(re.findall("[\u4e00-\u9fff]", word))
    return any(terms.occur_in(chinese) for terms in _KNOWN)


def _western_share(words: list[str]) -> float:
    def plausible(word: str) -> bool:
        signs_fit = all(c.isascii() or c in _WESTERN_SIGNS for c in word)
        return signs_fit and not re.search(r"[^\x00-\x7f]{3}|[a-z][À-Þ]", word)

    return sum(map(plausible, words)) / len(words) if words else 1.0
