"""Text that is not Unicode: which of Windows's code pages it was saved in."""

import codecs
import re

CODE_PAGES = {
    "cp1252": "Windows-1252 (Western)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "gb18030": "GBK (Chinese)",
    "cp950": "Big5 (Chinese)",
    "cp932": "Shift JIS (Japanese)",
    "cp949": "Windows-949 (Korean)",
}

_LATIN = ["cp1252", "cp1250", "cp1254"]
_MAX_PHRASES = 500
# On a word or two the Latin code pages score alike, and Windows-1252 is much the commonest.
_WESTERN_HANDICAP = 0.8
_PHRASE = re.compile(rb"[A-Za-z ]{0,30}+[\x80-\xff][ @-z\x80-\xff]{0,200}")
_SIGNS = "°µ±×·§©®–—‘’“”„…€\xa0".encode("cp1252") + b"\xb2\xb3\xba"
_SHARED_LETTERS = "ÁÂÄÇÉËÍÎÓÔÖÚÜßáâäçéëíîóôöúü".encode("cp1252")  # as in Windows-1250
_COMMON_PAIRS = [pair.encode("cp1252") for pair in ("öß", "üß", "éé", "\xa0°", "\xa0µ")]


def decode_code_page(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its code page if that is a guess."""
    phrases = _phrases(data)
    if all(_is_plainly_western(word) for phrase in phrases for word in phrase.split(b" ")):
        return _western(data), None
    for encoding in _likeliest(b" ".join(phrases)):
        try:
            return data.decode(encoding), CODE_PAGES[encoding]
        except UnicodeDecodeError:
            continue
    return _western(data), CODE_PAGES["cp1252"]


def _phrases(data: bytes) -> list[bytes]:
    """The words round the bytes above 127: numbers and English headings would drown them."""
    found: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            found |= dict.fromkeys(_PHRASE.findall(line, 0, 10_000))
            if len(found) > _MAX_PHRASES:
                break
    return list(found)


def _is_plainly_western(word: bytes) -> bool:
    """Signs such as ° and µ, and a few accents among plain letters, need no guess."""
    runs = re.findall(rb"[\x80-\xff]+", word)
    has_plain_letter = bool(re.search(rb"[A-Za-z]", word))
    known = _SIGNS + _SHARED_LETTERS if has_plain_letter else _SIGNS
    return all(
        not run.translate(None, known) and (len(run) == 1 or run in _COMMON_PAIRS) for run in runs
    )


def _likeliest(sample: bytes) -> list[str]:
    import chardet

    # In other scripts the bytes above 127 come in runs.
    candidates = list(CODE_PAGES) if re.search(rb"[\x80-\xff]{2}", sample) else _LATIN
    scores = {
        codecs.lookup(guess["encoding"]).name: guess["confidence"]
        for guess in chardet.detect_all(sample, True, include_encodings=candidates)
        if guess["encoding"]
    }
    if "cp1252" in scores:
        scores["cp1252"] /= _WESTERN_HANDICAP
    return sorted(scores.keys() & candidates, key=lambda name: (-scores[name], name))


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
