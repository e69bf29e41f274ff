"""Names that were published in capitals without accents, as a reader would write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from scrapers.values.text import fold

_WORD = re.compile(r"\w+")
_SMALL = frozenset(("a", "da", "das", "de", "do", "dos", "e"))
# Roman numerals, and the initials that some states number their regions with.
_CAPITALS = re.compile(r"[IVX]+|RS|DRS|RRAS\d*|ABC|AC|AP")
# Words of the regions' names that are in no municipality's name.
_OTHERS = (
    "Região Macrorregião Saúde Única Área Aço Triângulo Médio Sertão Árido Atlântica Café Juruá "
    "Solimões Marajó Cantão Açu Consórcios Histórico Aquífero Xingu Guaporé Tapajós Baía"
)


class Speller:
    """Takes each word's accents from the names of municipalities, by its commonest spelling."""

    def __init__(self, towns: Iterable[str]) -> None:
        names = [name for name in towns if not name.isupper()]
        self._whole = _commonest(names)
        words = (word for name in names for word in _WORD.findall(name))
        self._words = _commonest(words) | _commonest(_OTHERS.split())

    def written(self, name: str) -> str:
        """A name that already has small letters is kept as it is."""
        if not name.isupper():
            return name
        parts = re.sub(r"\(\s+", "(", name).split("/")
        text = "/".join(self._whole.get(fold(part)) or self._by_word(part) for part in parts)
        return text[0].upper() + text[1:]

    def _by_word(self, name: str) -> str:
        return _WORD.sub(lambda found: self._word(found[0]), name)

    def _word(self, word: str) -> str:
        if ordinal := re.fullmatch(r"(\d+)[Aª]", word):
            return f"{ordinal[1]}ª"
        if _CAPITALS.fullmatch(word):
            return word
        if word.lower() in _SMALL:
            return word.lower()
        return self._words.get(fold(word), word).capitalize()


def _commonest(spellings: Iterable[str]) -> dict[str, str]:
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for spelling in spellings:
        found[fold(spelling)][spelling] += 1
    return {plain: counts.most_common(1)[0][0] for plain, counts in found.items()}
