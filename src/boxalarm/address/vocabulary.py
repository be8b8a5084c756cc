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

# Each row is a street type's abbreviation, its full word, and then any other spellings.
_TYPE_ROWS = [
    line.split()
    for line in (RESOURCES / "street-types.txt").read_text("utf-8").splitlines()
    if not line.startswith("#")
]
STREET_TYPES = {short: full for short, full, *_ in _TYPE_ROWS}
_STANDARD = (
    {spelling: short for short, *others in _TYPE_ROWS for spelling in (short, *others)}
    | {word: short for short, word in DIRECTIONS.items()}
    | {"SAINT": "ST", "JUNIOR": "JR", "DOCTOR": "DR", "APARTMENTS": "APTS"}
)
_FULL = STREET_TYPES | DIRECTIONS | {"APTS": "APARTMENTS"}

_ONES = ("FIRST", "SECOND", "THIRD", "FOURTH", "FIFTH", "SIXTH", "SEVENTH", "EIGHTH", "NINTH")
_TEENS = ("THIRTEENTH", "FOURTEENTH", "FIFTEENTH", "SIXTEENTH", "SEVENTEENTH", "EIGHTEENTH", "NINETEENTH")
_TENS = ("TWENTY", "THIRTY", "FORTY", "FIFTY", "SIXTY", "SEVENTY", "EIGHTY", "NINETY")


def _spelled_ordinals() -> dict[str, int]:
    """Returns FIRST to NINETYNINTH, each with its number."""
    under_twenty = (*_ONES, "TENTH", "ELEVENTH", "TWELFTH", *_TEENS)
    ordinals = {word: number for number, word in enumerate(under_twenty, 1)}
    for tens, tens_word in enumerate(_TENS, 2):
        ordinals[tens_word.removesuffix("Y") + "IETH"] = tens * 10
        for ones, ones_word in enumerate(_ONES, 1):
            ordinals[tens_word + ones_word] = tens * 10 + ones
    return ordinals


_ORDINALS = _spelled_ordinals()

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
        (rf"\b({'|'.join(_TENS)}) (?={'|'.join(_ONES)})", r"\1"),  # TWENTY FIRST
        (r"\bMC (?=[A-Z]{2})", "MC"),
        (r"\b(NORTH|SOUTH|N|S) (E|W)$", lambda found: found[1][0] + found[2]),  # NORTH E is NE
    )
]
_ORDINAL = re.compile(r"0*(\d+)(?:ST|ND|RD|TH)?")
_ACCENTS_AND_INVISIBLES = ("Mn", "Cf")  # Unicode categories


def fold(text: str) -> str:
    """Returns the text in upper case, without accents, apostrophes or doubled spaces."""
    if not text.isascii():
        text = text.replace("½", " 1/2").replace("¼", " 1/4").replace("¾", " 3/4")
        text = re.sub("[‐-―−]", "-", text)
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in decomposed if unicodedata.category(c) not in _ACCENTS_AND_INVISIBLES)
    return " ".join(re.sub("['’`]", "", text).upper().split())


def plain_words(text: str) -> list[str]:
    """Returns the words of the folded text, without punctuation."""
    return re.findall(r"[^\W_]+", fold(text))


def state_size(words: Sequence[str]) -> int:
    """Returns how many of the first words name a state."""
    if found := _STATE_NAMES.match(" ".join(words[:2])):
        return len(found[0].split())
    return 1 if words[0] in STATES else 0


def full_word(standard: str) -> str:
    """Returns the word that a standard abbreviation stands for. Any other word comes back as it is."""
    return _FULL.get(standard, standard)


class Vocabulary:
    """The built-in abbreviations, after an agency's own."""

    def __init__(self, abbreviations: Mapping[str, str] | None = None) -> None:
        self._own = {
            " ".join(plain_words(short)): " ".join(plain_words(meaning))
            for short, meaning in (abbreviations or {}).items()
        }
        longest_first = sorted((short for short in self._own if short), key=len, reverse=True)
        choices = "|".join(re.escape(short) for short in longest_first)
        self._own_pattern = re.compile(rf"\b(?:{choices})\b") if choices else None

    def words(self, text: str) -> list[str]:
        """Returns the words as spelled, with route numbers and other set phrases in one form.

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
    """Returns the one spelling by which the word is compared.

    >>> [standard(word) for word in ("03RD", "THIRD", "AVENUE", "BL", "NORTH", "ELM")]
    ['3', '3', 'AVE', 'BLVD', 'N', 'ELM']
    """
    if word[0].isdigit():
        found = _ORDINAL.fullmatch(word)
        return found[1] if found else word
    if word in _ORDINALS:
        return str(_ORDINALS[word])
    return _STANDARD.get(word, word)


def key(words: Sequence[str]) -> str:
    """Returns the words in their standard spellings, as one text to look up or compare."""
    return " ".join(map(standard, words))
