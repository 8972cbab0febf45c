"""The names of cells. A user's name is kept, unless a spreadsheet would misread it or another cell has it."""

import re
from itertools import count

# A cell's address in either style, a word of the formula language, or a name that Excel keeps for itself.
_MISREAD = re.compile(
    r"[a-z]{1,3}\d+|(r|c|rc)(\d.*)?|true|false|and|or|not|inf|nan"
    r"|print_(area|titles)|auto_(open|close|activate|deactivate).*|criteria|database|extract|recorder|data_form"
    r"|consolidate_area|sheet_title"
)


class Names:
    """First come, first served, and without regard to case, which spreadsheets ignore."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self.any_changed = False

    def claim(self, wanted: str) -> str:
        # No user's name starts with an underscore.
        name, others = wanted, (f"_{wanted}" if number == 1 else f"_{number}_{wanted}" for number in count(1))
        while name.lower() in self._taken or _MISREAD.fullmatch(name.lower()):
            name, self.any_changed = next(others), True
        self._taken.add(name.lower())
        return name
