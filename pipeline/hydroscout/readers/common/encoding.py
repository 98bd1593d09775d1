"""Bytes to text, in whichever encoding an editor or a spreadsheet chose."""

import math
import re
import unicodedata

import charset_normalizer

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import advice
from hydroscout.runtime.notes import warn

ENCODINGS = """utf_8 utf_16 utf_16_le utf_16_be utf_32 cp1250 cp1251 cp1252 cp1253 cp1254 cp1255
cp1256 cp1257 cp1258 cp874 cp932 cp949 cp950 gb18030"""
"""Unicode, and what Windows saves as "ANSI" around the world."""
CODE_PAGES = (
    "cp1252 Western European, cp1250 Central European, cp1251 Cyrillic, cp1256 Arabic, "
    "cp1258 Vietnamese, cp874 Thai, gb18030 Chinese, cp932 Japanese, cp949 Korean"
)


def decode(data: bytes, label: str, stated: str | None = None) -> tuple[str, str]:
    """The text of a file, with plain line ends and composed accents, and its encoding."""
    encoding = stated or _guess_encoding(data, label)
    encoding = re.sub(r"(?i)^(windows-?)?(?=\d+$)", "cp", encoding)  # Python lacks "windows-874".
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f'{label}: encoding = "{stated}" is not known. Try utf-8, or {CODE_PAGES}.'
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{label}, line {line}: is not {encoding} text. Save the file as UTF-8."
        ) from None
    text = re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a\0")
    return unicodedata.normalize("NFC", text), encoding


def _guess_encoding(data: bytes, label: str) -> str:
    """A code page is guessed aloud: digits read alike in all of them, but names do not."""
    fits = charset_normalizer.from_bytes(data, threshold=math.inf, cp_isolation=ENCODINGS.split())
    # Its own first choice takes Nepali digits in UTF-8 for Chinese, and "m³/s" for Japanese.
    fit = min(fits, key=lambda f: (f.encoding != "utf_8", f.chaos, f.encoding != "cp1252"))
    if "utf" not in fit.encoding and (line := re.search(r"(?m)^.*[^\0-\x7f].*", str(fit))):
        warn(
            '{file}: the text was read as {encoding}, as in "{sample}".',
            advice=f"If that is right, {advice('encoding', fit.encoding)}. If not, save the file "
            f"as UTF-8, or name the code page of its language there: {CODE_PAGES}.",
            file=label,
            encoding=fit.encoding,
            sample=line[0].strip()[:60],
        )
    return fit.encoding.upper().replace("_", "-") if "utf" in fit.encoding else fit.encoding
