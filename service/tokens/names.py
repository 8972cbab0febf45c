"""Whether two names are one person's. Names are stored as they were typed, and only compared in this form."""

import re
import unicodedata

# What Python's tables cannot tell: the rest of Unicode's Default_Ignorable_Code_Point, and the signs drawn as a blank.
_ALSO_UNSEEN = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2065\u3164\ufe00-\ufe0f\uffa0\ufff0-\ufff8\U000e0000-\U000e0fff"
    "\u2800\ufffc\U00013441\U00013442\U00016fe4\U0001d159]"
)
_SIGN_IN_MARK = re.compile(r"\(\s*sign\W?in\s*\d+\s*\)", re.IGNORECASE)
_LONGEST_GIVEN = 100


def signed_in_name(given: str, number: int) -> str:
    """What the record calls a person. Nothing that they can type passes for the number, hides it or turns it round."""
    seen = "".join(
        each for each in given[:_LONGEST_GIVEN] if each.isspace() or (each.isprintable() and not _is_unseen(each))
    )
    if has_sign_in_mark(seen):
        seen = re.sub(r"[()]", " ", unicodedata.normalize("NFKC", seen))
    return f"{' '.join(seen.split()) or 'Unnamed'} (sign-in {number})"


def has_sign_in_mark(name: str) -> bool:
    return bool(_SIGN_IN_MARK.search(" ".join(_words(name))))


def same_person(first: str, second: str) -> bool:
    """A person is a token's name as it reads, so a second token does not make a second person."""
    # An unseen character may stand in a space's place, or inside a word.
    between = "" if any(map(_is_unseen, first.replace(" ", "") + second.replace(" ", ""))) else " "
    return between.join(_words(first)) == between.join(_words(second))


def is_blank(name: str) -> bool:
    return all(map(_is_unseen, name))


def _is_unseen(character: str) -> bool:
    return character.isspace() or unicodedata.category(character) in ("Cc", "Cf") or bool(_ALSO_UNSEEN.match(character))


def _words(name: str) -> list[str]:
    # Dropped first, since one between a letter and its accent keeps them from being composed.
    seen = "".join(character for character in name if character.isspace() or not _is_unseen(character))
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKD", seen).casefold()).split()
