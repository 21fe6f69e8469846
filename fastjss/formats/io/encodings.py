"""The encoding of a text file, from its bytes."""

import codecs
import re

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"]
# Read as Windows-1252, other code pages show runs of accents, or symbols in the middle of words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][„†‡ˆ‰‹”™›Ÿ¡-¬¯±³¹¼-¿][a-z]")
_LATIN_PAGES = ("cp1250", "cp1254", "cp850", "mac_roman")
# Cyrillic or Greek letters, or symbols, within a Latin word; or the marks of half-width katakana out of place.
_MIXED_SCRIPTS = re.compile(r"[a-z][\u0370-\u04ff„†‡”™][a-z]|[A-Z][„”][a-z]|[¡-¿]{2}|(?<![ｦ-ﾟ])[ｧ-ｯ]")
_SAMPLE = 2**16  # bytes that tell Chinese from Korean
_PAIRS = re.compile(rb"[\xa1-\xfe]{2}")
_PAIR_OUTSIDE_A_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xa1-\xfe]{2}|[\xa1-\xfe]{2}(?![A-Za-z\x80-\xff])")
_LAST_COMMON_ROW = 0xD7  # GB 2312 lists the 3,755 common characters first
_COMMON_SHARE = 0.6  # real text lies well above, and bytes of another code page well below
# About a seventh of the syllables in the Korean code page: the everyday ones and those of the workshop.
_COMMON_HANGUL = frozenset(
    "가각간감강개거건검게결경계고곡공과관광교구국군굴권규그금급기긴길김나날남납내너넣네노농높뉴는늘능니닝다단달담당대더덕"
    "덮데도독동되두드들등디딩따라락란람랑래랜량러런레렉렌력련렬로록론롤료루류르른를리린릴림립링마막만말망매맨머멀메면명모"
    "목몰몸무문물미민밀바박반받발방배밸버번벌범법베벨변별병보복본볼봉부분불붕브블비빈사삭산살삼상새색샤샵생서석선설성세센"
    "셋셔소속손송쇄수순쉬스슬습승시식신실심싱아안알암압앙애액야약양어언업없에엔엘여역연열영예오온올와완외요용우운울원월웨"
    "위유육윤율으은을음의이인일임입있자작잔장재저적전절점접정제조족종좌주준중즈즐증지직진질집징차착참창채처척천철첨청체초"
    "총최추축출충취측치칭카칼캡커컨컴컷케켓코콘쿠크클키킹타탁탄탈탑태탭터턴테템토톱통투튜트특티팀팅파판패팩퍼펀펌페편평포"
    "폴표품풀프플피핀필핑하학한할함합항해핸행향허헤현형호홀홈화확환활황회후휠흐히힌"
)


def encoding_of(data: bytes) -> str:
    """The name of the codec that most likely wrote these bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or _is_mostly_utf8(data):
        return "utf-8"
    if eastern := _chinese_or_korean(data):
        return eastern
    western = _decoded(data, "cp1252")
    if western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    likely = [page for page in _CODE_PAGES if _is_likely(data, page)]
    guess = from_bytes(data, cp_isolation=likely or _CODE_PAGES).best()
    if guess and guess.encoding == "cp949" and not _is_korean(data) and _decoded(data, "gb18030"):
        return "gb18030"
    return guess.encoding if guess else next(iter(likely), "cp1252")


def _is_likely(data: bytes, encoding: str) -> bool:
    """Whether a code page gives words that its languages could have. A few names are too little for statistics."""
    text = _decoded(data, encoding)[:_SAMPLE]
    return bool(text) and not (_NOT_WESTERN if encoding in _LATIN_PAGES else _MIXED_SCRIPTS).search(text)


def _chinese_or_korean(data: bytes) -> str | None:
    """The two code pages use the same pairs of bytes, so a few names fit both. Only one gives common characters."""
    start = re.search(rb"[\x80-\xff]", data)
    sample = data[max(start.start() - 1, 0) :][:_SAMPLE] if start else b""
    sample = sample if len(sample) < _SAMPLE else sample.rpartition(b"\n")[0]
    if not (_PAIRS.sub(b"", sample).isascii() and _PAIR_OUTSIDE_A_WORD.search(sample)):
        return None
    if _is_korean(data):
        return "cp949"
    rows = [pair[0] for pair in _PAIRS.findall(sample)]
    common = sum(0xB0 <= row <= _LAST_COMMON_ROW for row in rows) > _COMMON_SHARE * len(rows)
    return "gb18030" if common and _decoded(data, "gb18030") else None


def _is_korean(data: bytes) -> bool:
    letters = re.findall(r"[^\W\x00-\x7f]", _decoded(data, "cp949"))[:_SAMPLE]
    return sum(letter in _COMMON_HANGUL for letter in letters) > _COMMON_SHARE * len(letters)


def _is_mostly_utf8(data: bytes) -> bool:
    """A stray byte in UTF-8 is damage to report, not a sign of another encoding."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    return 3 * faults <= len(text) - len(text.encode("ascii", "ignore"))


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return ""
