"""XML as a stream of events, so that memory does not grow with the document."""

from collections.abc import Callable
from typing import IO, TypeAlias
from xml.parsers import expat

from omp_rules.errors import InputError
from omp_rules.files.documents import MIB

Attributes: TypeAlias = dict[str, str]

TOO_MUCH = "the workbook holds too much besides one table; save the table alone, or as CSV"
_DEEPEST = 100
_MOST_NAMES = 5000
_BLOCK = MIB // 4


class Listener:
    """Hears a document. Text is gathered only while `text` is a list."""

    text: list[str] | None = None
    depth = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        """Tags come without their prefix, which is the writer's choice. So Strict xlsx needs nothing more."""

    def end(self, tag: str) -> None:
        pass


class Starts(Listener):
    """For a document that has everything in its attributes."""

    def __init__(self, hear: Callable[[str, Attributes], None]) -> None:
        self._hear = hear

    def start(self, tag: str, attributes: Attributes) -> None:
        self._hear(tag, attributes)


class _LocalNames(dict[str, str]):
    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


def is_true(flag: str | None) -> bool:
    return flag in ("1", "true")


def parse(stream: IO[bytes], listener: Listener) -> None:
    local, on_start, on_end = _LocalNames(), listener.start, listener.end

    def start(name: str, attributes: Attributes) -> None:
        listener.depth += 1
        if listener.depth > _DEEPEST:
            raise InputError(TOO_MUCH)
        on_start(local[name], attributes)

    def end(name: str) -> None:
        on_end(local[name])
        listener.depth -= 1

    def characters(text: str) -> None:
        if listener.text is not None:
            listener.text.append(text)

    names: dict[str, str] = {}
    parser = expat.ParserCreate(intern=names)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.StartDoctypeDeclHandler = _check_document_type
    fed = 0
    while block := stream.read(_BLOCK):
        parser.Parse(block)
        fed += len(block)
        # Expat keeps every name that it has met, and reads an unfinished tag anew with each block.
        if len(names) > _MOST_NAMES or fed - parser.CurrentByteIndex > MIB:
            raise InputError(TOO_MUCH)
    parser.Parse(b"", True)


def _check_document_type(*_: object) -> None:
    raise InputError("the workbook has a DOCTYPE, which can declare XML entities; save it again, or as CSV")
