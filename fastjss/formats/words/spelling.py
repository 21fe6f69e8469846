"""What different spellings of one word or name have in common."""

import re
import unicodedata

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WITHOUT_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# Articles and prepositions, which "fecha de entrega" has and "fecha entrega" lacks.
_CONNECTIVES = frozenset(re.split(" ", "of the de del della di da do du d l la le el des der van"))


def folded(name: str) -> str:
    """A name without letter case and stray spaces. Names that fold alike are one name."""
    return " ".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold().split())


def unaccented(text: str) -> str:
    """Text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    ).casefold()


def words_of(text: str) -> list[str]:
    """The unaccented words and numbers in a header or a title, also where it is written as DueDate."""
    return _WORD.findall(unaccented(_CAMEL_CASE.sub(" ", text)))


def joined(words: list[str]) -> str:
    """Words as one key, without the connectives between them."""
    inner = [word for word in words[1:-1] if word not in _CONNECTIVES]
    return "".join([*words[:1], *inner, *words[1:][-1:]])


def key_of(text: object) -> str:
    """A header or a title without letter case, accents, spaces, punctuation and connectives."""
    return joined(words_of(str(text)[:200]))


def keys(phrases: str) -> frozenset[str]:
    """The keys of phrases that are listed with commas. ä, ö and ü also count as ae, oe and ue."""
    listed = {*phrases.split(","), *phrases.translate(_WITHOUT_UMLAUTS).split(",")}
    return frozenset(map(key_of, listed)) - {""}


def differ_by_a_slip(first: str, second: str) -> bool:
    """Whether one letter is changed, added, dropped or swapped with its neighbour (Damerau-Levenshtein distance 1)."""
    if first == second or abs(len(first) - len(second)) > 1:
        return False
    short, long = sorted((first, second), key=len)
    at = next((index for index, letter in enumerate(short) if letter != long[index]), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2] == long[at : at + 2][::-1]
    return short[at + 1 :] == long[at + 1 :] or (swapped and short[at + 2 :] == long[at + 2 :])
