"""The layout that TSPLIB's instances and tours share: `KEY: value` lines and data sections."""

import re

from problems.errors import quote
from problems.reading.text import Text

_KEYWORD = re.compile(r"^[^\S\n]*(?!(?:inf|nan)\b)([a-z]\w*)[^\S\n]*[:=]?", re.IGNORECASE | re.MULTILINE)
_SIGNATURE = re.compile(
    r"^[^\S\n]*(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION|EDGE_WEIGHT_TYPE|DIMENSION[^\S\n]*:[^\S\n]*[0-9])",
    re.IGNORECASE | re.MULTILINE,
)
_MAX_KEYWORDS = 100


def is_tsplib(text: Text) -> bool:
    return bool(_SIGNATURE.search(text.head))


class Sections:
    """Each keyword of a file, with the text that follows it up to the next."""

    def __init__(self, text: Text) -> None:
        # Blanked first, so that a comment can hold anything and recur at no cost.
        self.text = text = text.without_lines(r"#|COMMENT\b")
        content = text.content
        self.parts: dict[str, Text] = {}
        found = _KEYWORD.search(content)
        if stray := content[: found.start() if found else None].strip():
            raise text.error(text.first_line, f"expected a TSPLIB keyword, found {quote(stray)}")
        while found:
            key, following = found.group(1).upper(), _KEYWORD.search(content, found.end())
            part = text.part(found.end(), following.start() if following and key != "EOF" else None)
            if key == "EOF":
                if set(part.content.upper().split()) - {"EOF"}:
                    text.warn(part.first_line, "the text after EOF is not read")
                break
            if key in self.parts:
                raise text.error(part.offset + 1, f"{quote(key)} occurs twice")
            if len(self.parts) == _MAX_KEYWORDS:
                raise text.error(part.offset + 1, f"more than {_MAX_KEYWORDS} keywords")
            if not key.endswith("_SECTION") and part.last_line > part.first_line:
                raise text.error(part.offset + 1, f"data follows {quote(key)}, which is not a section")
            self.parts[key], found = part, following

    def line(self, key: str) -> int:
        return self.parts[key].offset + 1 if key in self.parts else self.text.first_line

    def value(self, key: str) -> str:
        return self.parts[key].content.strip() if key in self.parts else ""

    def word(self, key: str) -> str:
        """The first word of a value: some files add a remark."""
        return "".join(self.value(key).upper().split()[:1])

    def section(self, key: str) -> Text:
        if key not in self.parts:
            raise self.text.error(self.text.last_line, f"the file has no {key}")
        return self.parts[key]

    def dimension(self) -> int | None:
        if "DIMENSION" not in self.parts:
            return None
        return self.text.integer(self.line("DIMENSION"), self.word("DIMENSION"))
