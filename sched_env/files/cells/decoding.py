"""Decoding a file's bytes into text."""

import codecs
import re
from pathlib import Path

from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.columns import headers

MAX_BYTES = 50_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_PUNCTUATION, _SIGNS = "\xa0–—‘’‚“”„…", "€£°§µ²³½×«»•·©®™ºª¿¡"


def read_bytes(path: Path) -> bytes:
    """Return the file's bytes, unless it cannot be read or is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise SchedEnvError(f"is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def decode(data: bytes, account: Account) -> str:
    """Return the text, by its byte order mark, or else by the user's word, or else by its bytes."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    chosen = marked or account.options.encoding or _unicode(data) or _guessed(data, account)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise SchedEnvError(f"unknown encoding {chosen!r}") from None
    except ValueError as error:
        raise SchedEnvError(f"is not valid {chosen}: {error}") from None
    if "\0" in text:
        raise SchedEnvError("is not a text file", remedy="save the table as CSV or xlsx")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unicode(data: bytes) -> str | None:
    """Return the Unicode encoding that the bytes show, or None if they are in a code page."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if b"\0" in data or _decoded(data, "utf-8") is not None else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _guessed(data: bytes, account: Account) -> str:
    """Return the one code page that spells a known header, or else that gives natural text.

    Statistical detectors need far more text than a few job names.
    """
    texts = {name: _decoded(data, name) for name in _CODE_PAGES}
    fitting = [name for name in _CODE_PAGES if _has_known_word(texts[name])]
    if len(fitting) != 1:
        shares = {name: _everyday_share(texts[name], name) for name in _CHINESE}
        chinese = max(shares, key=shares.__getitem__)
        fitting = [chinese] * (shares[chinese] > 0.6) + ["cp1252"] * _is_western(texts["cp1252"])
        if _may_be_korean(texts["cp949"]):
            fitting = []  # Its syllables have the codes of everyday Chinese characters.
    if len(fitting) != 1:
        line = data.count(b"\n", 0, len(re.split(rb"[\x80-\xff]", data, maxsplit=1)[0])) + 1
        raise SchedEnvError(
            f"line {line}: the file is not UTF-8 and its code page is unclear",
            cell=f"line {line}",
            remedy="give --encoding, such as cp1252 (Western), cp1251 (Cyrillic), gbk or big5 "
            "(Chinese), cp949 (Korean) or cp932 (Japanese)",
        )
    account.assume(f"it is not UTF-8, and was read as {fitting[0]}", "--encoding settles that")
    return fitting[0]


def _has_known_word(text: str | None) -> bool:
    words = _NOT_ASCII.findall((text or "")[:2000])
    return any(len(word) > 1 and word.isalpha() and headers.is_known(word) for word in words)


def _may_be_korean(text: str | None) -> bool:
    letters = {c for c in (text or "")[:100_000] if c.isalpha() and not c.isascii()}
    # The 2,350 syllables in use are those of EUC-KR, which spells the others in eight bytes.
    syllables = {c for c in letters if "가" <= c <= "힣" and len(c.encode("euc_kr")) == 2}
    if not letters or len(syllables) < 0.9 * len(letters):
        return False
    return len(letters) >= 12 or len(letters & _COMMON_SYLLABLES) > 0.6 * len(letters)


_COMMON_SYLLABLES = set(
    "가각간갈감갑강개객거건걸검게격견결경계고곡골공과관광교구국군굴권귀규그극근글금급기긴길김껑꽃"
    "나날남납내냉너널네넷년노녹농뉴느는니님다단달담답당대더덕덮데도독돌동두뒤드들등디따땅때뚜뜨"
    "라락란람랑래랙랜램량러런럴럼럽레렌렛력련렬령로록론롤료루류륜르른를름리릭린릴림립링"
    "마막만말망매머먼메면명모목몰몸못무문물미민밀바박반받발밥방배백밴밸버번벌범법베벨벽변별병보복본"
    "볼봉부북분불붕브블비빈빔빵사산살삼상새색생샤서석선설성세센셀션소속손솔송쇄쇠수숙순술스슬습승시식"
    "신실심아악안알암압앙애액앤야약양어언얼엄업에엔엘여역연열염엽영예오옥온올와완왕외요용우운울움원월"
    "위유육윤은을음응의이익인일임입자작잔잠잡장재저적전절점접정제조족존종좌주죽준줄중즈즐증지직진질집"
    "차착찬찰참창채책처척천철첨청체초촉총최추축출충춤츠측층치칠침칩카칼캐캡커컨컬컴컵케켓코콘콜쿠퀴크"
    "클키킹타탁탄탈탕태택탱터털테텍텔토톤톱통투튜트특티틀팀팅파판팔패팩팬퍼펌페펜편평포폭폰폴표푸품풍"
    "프플피핀필핑하학한할함합항해핸행향허헤혁현혈협형호혼홀홈홍화확환활황회효후훈휠휴흑희히힌"
)
_CODE_PAGES = ("cp1252", "cp1251", "gb18030", "cp950", "cp949", "cp932")
_CHINESE = {"gb18030": (b"\xa1\xa1", b"\xd7\xfe", 0xA1), "cp950": (b"\xa1\x40", b"\xc6\x7e", 0x40)}
"""For each code page: its first and last everyday character, and their lowest second byte."""


def _everyday_share(text: str | None, encoding: str) -> float:
    """Return the share of the text's non-ASCII characters that are everyday Chinese ones."""
    if text is None:
        return 0
    first, last, least = _CHINESE[encoding]
    everyday = []
    for run in _NOT_ASCII.findall(text)[:10_000]:
        codes = [letter.encode(encoding) for letter in run]
        # An accented letter and the plain one after it can pass for a lone character.
        everyday += [
            first <= c <= last and c[1] >= (least if len(run) > 1 else 0xA1) for c in codes
        ]
    return sum(everyday) / len(everyday)


def _is_western(text: str | None) -> bool:
    """Return whether accents come a few at a time beside plain letters, and signs come alone."""
    if text is None:
        return False
    for run in _NOT_ASCII.finditer(text):
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        letters = run[0].strip(_PUNCTUATION)
        accents = all(letter.isalpha() and letter >= "À" for letter in letters)
        most = 3 if any(map(str.isalpha, beside)) else 1
        if not (accents and len(letters) <= most) and letters not in list(_SIGNS):
            return False
    return True
