"""XML elements that know their line."""

import sys
from dataclasses import dataclass, field
from xml.parsers import expat

from problems.errors import InputError, quote
from problems.reading.text import Text

MAX_DEPTH = 50
MAX_ELEMENTS = 6_500_000

_REMARKS = frozenset(("id", "class", "note", "as"))


@dataclass(slots=True, eq=False)
class Node:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def allow(self, children: str = "", attributes: str = "", text: bool = False) -> None:
        """Refuse whatever else the element has, since it could change what the element means."""
        for name in self.attributes:
            if name not in _REMARKS and name not in attributes.split():
                raise InputError(f"<{self.tag}> with the attribute {quote(name)} is not supported")
        for child in self.children:
            if children != "*" and child.tag not in children.split():
                raise InputError(f"<{self.tag}> with <{child.tag[:40]}> is not supported")
        if self.text and (self.children or not text):
            raise InputError(f"<{self.tag}> has the stray text {quote(self.text)}")

    def all(self, tag: str) -> list["Node"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str, attributes: str = "") -> "Node | None":
        """The one child with this tag, which holds only text."""
        found = self.all(tag)
        if len(found) > 1:
            raise InputError(f"<{self.tag}> with more than one <{tag}> is not supported")
        for child in found:
            child.allow(attributes=attributes, text=True)
        return found[0] if found else None

    def one(self, tag: str, attributes: str = "") -> "Node":
        if (child := self.optional(tag, attributes)) is None:
            raise InputError(f"<{self.tag}> has no <{tag}>")
        return child

    def body(self, tag: str = "list") -> "Node":
        """The child with this tag, whose tags may be left out where it is the only one."""
        return self.one(tag) if self.children else self


class _Tree:
    def __init__(self, text: Text) -> None:
        # Imported here, as it takes longer than reading most files of other formats.
        from defusedxml.ElementTree import DefusedXMLParser

        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self._expat = expat_parser = self.parser.parser
        # Straight from Expat, since ElementTree's own handlers would double the time.
        expat_parser.ordered_attributes = False
        expat_parser.StartElementHandler, expat_parser.EndElementHandler = self.start, self.end
        self._text, self._count = text, 0
        self._open: list[tuple[Node, list[str]]] = [(Node("", {}, 0), [])]
        self._by_id: dict[str, Node] = {}

    @property
    def line(self) -> int:
        return self._text.offset + self._expat.CurrentLineNumber

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > MAX_DEPTH or self._count > MAX_ELEMENTS:
            limits = f"{MAX_ELEMENTS:,} elements, {MAX_DEPTH} deep"
            raise self._text.error(self.line, f"the XML passes the limit of {limits}")
        own = attributes and {name: value.strip() for name, value in attributes.items() if "}" not in name}
        line = self._text.offset + self._expat.CurrentLineNumber
        node = Node(sys.intern(tag.rpartition("}")[2]), own, line)
        self._open[-1][0].children.append(node)
        self._open.append((node, []))

    def data(self, data: str) -> None:
        self._open[-1][1].append(data)

    def end(self, tag: str) -> None:
        node, pieces = self._open.pop()
        node.text = "".join(pieces).strip()
        if not node.attributes:
            return
        if (alias := node.attributes.get("as")) is not None:
            model = self._by_id.get(alias)
            if model is None or model.children or node.text or node.children:
                cause = (
                    f"as={quote(alias)} must be on an empty element, and name an earlier one of plain text"
                )
                raise self._text.error(node.line, cause)
            node.text = model.text
            if "type" in model.attributes:
                node.attributes.setdefault("type", model.attributes["type"])
        if "id" in node.attributes:
            self._by_id[node.attributes["id"]] = node

    def close(self) -> Node:
        return self._open[0][0].children[0]


def parse(text: Text) -> Node:
    """The root element."""
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException

    text = text.part(len(text.content) - len(text.content.lstrip()))
    tree = _Tree(text)
    try:
        tree.parser.feed(text.content)
        tree.parser.close()
        return tree.close()
    except DefusedXmlException:
        raise text.error(tree.line, "XML with a DOCTYPE or entities is not read") from None
    except ParseError as error:
        line = min(text.offset + error.position[0], text.last_line)
        raise text.error(line, f"not well-formed XML: {expat.ErrorString(error.code)}") from None
