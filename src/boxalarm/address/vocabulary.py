"""One spelling for each word, so that the map and the call-taker can be compared."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from boxalarm.base.resources import RESOURCES

DIRECTIONS = {
    "N": "NORTH",
    "S": "SOUTH",
    "E": "EAST",
    "W": "WEST",
    "NE": "NORTHEAST",
    "NW": "NORTHWEST",
    "SE": "SOUTHEAST",
    "SW": "SOUTHWEST",
}
STATES = frozenset(
    "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ NM NV NY OH OK OR "  # noqa: SIM905
    "PA PR RI SC SD TN TX UT VA VT WA WI WV WY".split()
)
_STATE_NAMES = re.compile(
    "(ALABAMA|ALASKA|ARIZONA|ARKANSAS|CALIFORNIA|COLORADO|CONNECTICUT|DELAWARE|FLORIDA|GEORGIA|HAWAII|IDAHO|ILLINOIS|"
    "INDIANA|IOWA|KANSAS|KENTUCKY|LOUISIANA|MAINE|MARYLAND|MASSACHUSETTS|MICHIGAN|MINNESOTA|MISSISSIPPI|MISSOURI|"
    "MONTANA|NEBRASKA|NEVADA|NEW (HAMPSHIRE|JERSEY|MEXICO|YORK)|(NORTH|SOUTH) (CAROLINA|DAKOTA)|OHIO|OKLAHOMA|OREGON|"
    r"PENNSYLVANIA|RHODE ISLAND|TENNESSEE|TEXAS|UTAH|VERMONT|(WEST )?VIRGINIA|WASHINGTON|WISCONSIN|WYOMING|USA)\b"
)
ROUTE_SYSTEMS = ("I", "US", "SR", "CR", "FM", "RTE")

_TYPE_ROWS = [
    line.split()
    for line in (RESOURCES / "street-types.txt").read_text("utf-8").splitlines()
    if not line.startswith("#")
]
STREET_TYPES = {row[0]: row[1] for row in _TYPE_ROWS}
_STANDARD = (
    {spelling: row[0] for row in _TYPE_ROWS for spelling in row}
    | {word: short for short, word in DIRECTIONS.items()}
    | {"SAINT": "ST", "JUNIOR": "JR", "DOCTOR": "DR", "APARTMENTS": "APTS"}
)
_FULL = STREET_TYPES | DIRECTIONS | {"APTS": "APARTMENTS"}

_SMALL = "FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH ELEVENTH TWELFTH"
_TEENS = "THIRTEENTH FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH"
_TENS = ("TWENT", "THIRT", "FORT", "FIFT", "SIXT", "SEVENT", "EIGHT", "NINET")
_ORDINALS = {word: number for number, word in enumerate(f"{_SMALL} {_TEENS}".split(), 1)}
for _tens, _stem in enumerate(_TENS, 2):
    _ORDINALS[f"{_stem}IETH"] = _tens * 10
    _ORDINALS |= {f"{_stem}Y{word}": _tens * 10 + ones for ones, word in enumerate(_SMALL.split()[:9], 1)}

_ROAD = r"(?:HIGHWAY|HWY|HY|ROUTE|RTE|RT|ROAD|RD)"
_NUMBERED = r" ?0*(?=\d+[A-Z]?\b)"
_PHRASES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"\b(?:INTERSTATE|IH|I)(?: {_ROAD})?{_NUMBERED}", "I "),
        (rf"\b(?:US|U S|UNITED STATES)(?: {_ROAD})?{_NUMBERED}", "US "),
        (rf"\b(?:STATE {_ROAD}|SR|SH){_NUMBERED}", "SR "),
        (rf"\b(?:(?:COUNTY|CNTY|CO) {_ROAD}|CR){_NUMBERED}", "CR "),
        (rf"\b(?:FARM TO MARKET|FM)(?: {_ROAD})?{_NUMBERED}", "FM "),
        (rf"\b(?:HIGHWAY|HWY|HY|ROUTE|RTE|RT){_NUMBERED}", "RTE "),
        (r"\b(?:(?:REV )?(?:DR|DOCTOR) )?(?:(?:MARTIN L(?:UTHER)?|M ?L) KING|M L K)\b", "MLK"),
        (rf"\b({'|'.join(f'{stem}Y' for stem in _TENS)}) (?={'|'.join(_SMALL.split()[:9])})", r"\1"),
        (r"\bMC (?=[A-Z]{2})", "MC"),
        (r"\b(NORTH|SOUTH|N|S) (E|W)$", lambda found: found[1][0] + found[2]),
    )
]
_ORDINAL = re.compile(r"0*(\d+)(?:ST|ND|RD|TH)?")


def fold(text: str) -> str:
    """Upper case, without accents, apostrophes or doubled spaces."""
    if not text.isascii():
        text = re.sub("[‐-―−]", "-", text.replace("½", " 1/2").replace("¼", " 1/4").replace("¾", " 3/4"))
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(re.sub("['’`]", "", text).upper().split())


def plain_words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


def state_size(words: Sequence[str]) -> int:
    """How many of the first words name a state."""
    found = _STATE_NAMES.match(" ".join(words[:2]))
    return len(found[0].split()) if found else int(words[0] in STATES)


def full_word(standard: str) -> str:
    return _FULL.get(standard, standard)


class Vocabulary:
    """The built-in abbreviations, after an agency's own."""

    def __init__(self, abbreviations: Mapping[str, str] | None = None) -> None:
        self._own = {" ".join(plain_words(k)): " ".join(plain_words(v)) for k, v in (abbreviations or {}).items()}
        choices = "|".join(map(re.escape, sorted(filter(None, self._own), key=len, reverse=True)))
        self._own_pattern = re.compile(rf"\b(?:{choices})\b") if choices else None

    def words(self, text: str) -> list[str]:
        """Words as spelled, with route numbers and other set phrases in one form.

        >>> Vocabulary().words("County Road 12"), Vocabulary().words("rt422"), Vocabulary().words("M L King Jr Way")
        (['CR', '12'], ['RTE', '422'], ['MLK', 'JR', 'WAY'])
        """
        text = " ".join(plain_words(text))
        if self._own_pattern:
            text = self._own_pattern.sub(lambda found: self._own[found[0]], text)
        for pattern, replacement in _PHRASES:
            text = pattern.sub(replacement, text)
        return text.split()


def standard(word: str) -> str:
    """
    >>> [standard(word) for word in ("03RD", "THIRD", "AVENUE", "BL", "NORTH", "ELM")]
    ['3', '3', 'AVE', 'BLVD', 'N', 'ELM']
    """
    if word[0].isdigit():
        found = _ORDINAL.fullmatch(word)
        return found[1] if found else word
    return str(_ORDINALS[word]) if word in _ORDINALS else _STANDARD.get(word, word)


def key(words: Sequence[str]) -> str:
    return " ".join(map(standard, words))
