"""Bytes to text, in whichever encoding an editor or a spreadsheet chose."""

import codecs
import re
import unicodedata
from contextlib import suppress

import charset_normalizer

from hydroscout.errors import InputError
from hydroscout.readers.common.advice import advice
from hydroscout.runtime.notes import log

BYTE_ORDER_MARKS = {  # UTF-32's begin with UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
OTHER_PAGES = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
]
"""With the Latin ones and cp1258, what Windows saves as "ANSI" around the world."""
VIETNAMESE_TONE = re.compile(rb"[aeiouy\xe2\xe3\xea\xf4\xf5\xfd][\xcc\xd2\xde]")
"""cp1258 writes a tone after its vowel, where cp1252 would have a capital in mid-word."""
THAI = re.compile(
    rb"([\xe0-\xe4]?[\xa1-\xce][\xd1\xd4-\xda\xe7]?[\xe8-\xec]?[\xcf\xd0\xd2\xd3\xe6]*)+"
)
"""In cp874: consonants, each with its vowels and its tone mark in their fixed order."""
CODE_PAGES = (
    "cp1252 Western European, cp1250 Central European, cp1251 Cyrillic, cp1256 Arabic, "
    "cp1258 Vietnamese, cp874 Thai, gb18030 Chinese, cp932 Japanese, cp949 Korean"
)
STRAY_BYTE = re.compile("[\udc80-\udcff]")
SAMPLE_LINES = 500


def decode(data: bytes, label: str, stated: str | None = None) -> tuple[str, str]:
    """The text of a file, with plain line ends and composed accents, and its encoding."""
    if not stated and not marked_encoding(data):
        data = _mend_stray_bytes(data)
    encoding = codec_named(stated, label) or marked_encoding(data) or guess_code_page(data, label)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{label}, line {line}: is not {encoding} text. Save the file as UTF-8."
        ) from None
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n").rstrip("\x1a\0")), encoding


def codec_named(stated: str | None, label: str) -> str | None:
    """Python's name for an encoding, which Windows or a browser may call "windows-874"."""
    if not stated:
        return None
    for name in (
        stated,
        re.sub(r"(?i)^(x-)?(windows|win|ansi|ms|cp)?[-_ ]?(?=\d+$)", "cp", stated),
    ):
        with suppress(LookupError):
            "a".encode(name)
            return name
    raise InputError(f'{label}: encoding = "{stated}" is not known. Try utf-8, or {CODE_PAGES}.')


def marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes themselves show, if any."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even_zeros, odd_zeros = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even_zeros, odd_zeros) > len(data[:2000]) / 8:
        return "UTF-16-BE" if even_zeros > odd_zeros else "UTF-16-LE"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "UTF-8"


def guess_code_page(data: bytes, label: str) -> str:
    """The likeliest legacy encoding, with a warning: digits read alike in all, but names do not."""
    lines = [line for line in data.splitlines() if not line.isascii()][:SAMPLE_LINES]
    encoding = _likeliest_code_page(b"\n".join(lines))
    log.warning(
        '%s: the text is not UTF-8, and was read as %s, as in "%s". If that is right, %s. If not, '
        "save the file as UTF-8, or name the code page of its language there: %s.",
        label,
        encoding,
        lines[0].decode(encoding, "replace").strip()[:60],
        advice("encoding", encoding),
        CODE_PAGES,
    )
    return encoding


def _likeliest_code_page(sample: bytes) -> str:
    # Latin alphabets put an accented letter here and there; the others fill whole words.
    is_latin = not re.search(rb"[\x80-\xff]{4}", sample)
    if is_latin and VIETNAMESE_TONE.search(sample):
        return "cp1258"
    if is_latin and re.search(rb"m\xb3/s|km\xb2", sample):  # m³/s, km²
        return "cp1252"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    has_tones = re.search(rb"[\xe8\xe9]", sample) and sum(map(len, runs)) >= 8
    if not is_latin and has_tones and all(map(THAI.fullmatch, runs)):
        return "cp874"
    pages = LATIN_PAGES if is_latin else OTHER_PAGES
    fits = list(charset_normalizer.from_bytes(sample, cp_isolation=pages))
    least_chaos = min((fit.chaos for fit in fits), default=0)
    best = [name for fit in fits if fit.chaos == least_chaos for name in fit.could_be_from_charset]
    return "cp1252" if "cp1252" in best else next(iter(best), "latin-1")


def _mend_stray_bytes(data: bytes) -> bytes:
    """Recode the odd Western byte that an edit has left in a file that is otherwise UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    if 3 * len(STRAY_BYTE.findall(text)) > len(re.findall(r"[^\x00-\x7f]", text)):
        return data

    def recode(stray: re.Match[str]) -> str:
        return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")

    return STRAY_BYTE.sub(recode, text).encode()
