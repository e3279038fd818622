"""An XCSP3 file as a model. What is not supported is refused by name, and never skipped."""

from collections.abc import Callable, Hashable

from problems.csp.model.domain import Domain
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.meaning import substituted
from problems.csp.model.reading import counting, languages, positions, resources
from problems.csp.model.statement import Statement
from problems.csp.xcsp3 import decompositions
from problems.csp.xcsp3.budget import TERM_WORK, Budget
from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Expression, Variable, parse
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import Declarations
from problems.csp.xcsp3.walk import Walk, title
from problems.errors import InputError, quote
from problems.problem import Array
from problems.reading.text import Text

READERS: dict[str, Callable[[Node, Terms], decompositions.Parts]] = {
    **{
        tag: decompositions.DECOMPOSITIONS[tag]
        for tag in ("intension", "allEqual", "ordered", "instantiation")
    },
    **counting.READERS,
    **languages.READERS,
    **positions.READERS,
    **resources.READERS,
}
_OBJECTIVES = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max", "nValues": "nValues"}


def read_model(text: Text, root: Node) -> ConstraintModel:
    declared = _Declarations(text, root.all("variables")[0])
    if not declared.domains:
        raise text.error(root.line, "the instance has no variables")
    statement = Statement(declared.variables, declared.domains)
    terms = Terms(declared.variables, _Context(statement))
    _Constraints(text, terms).read_all(root)
    for node in root.all("objectives"):
        with text.blame(node.line):
            node.allow("minimize maximize", "combination")
            if len(node.children) != 1 or statement.objective is not None:
                raise InputError("<objectives> with other than one objective is not supported")
            statement.objective = _objective(node.children[0], terms)
            statement.maximize = node.children[0].tag == "maximize"
    return ConstraintModel(statement, text.stem)


def _objective(node: Node, terms: Terms) -> Expression:
    node.allow("list coeffs", "type", text=True)
    if (kind := node.attributes.get("type", "expression")) == "expression":
        node.allow(attributes="type", text=True)
        return terms.single(node)
    if kind not in _OBJECTIVES:
        raise InputError(f"an objective of the type {quote(kind)} is not supported")
    if not (items := counting.weighted(node, terms, terms.of(node.body()), "coeffs")):
        raise InputError(f"<{node.tag}> has an empty list")
    return (_OBJECTIVES[kind], *items)


class _Declarations(Declarations):
    def domain_of(self, spans: list[tuple[int, int]]) -> Domain:
        return Domain(spans)


class _Context(Budget):
    """What the readers of constraints may ask of the model so far, as `terms.budget`."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._tables: dict[Hashable, int] = {}

    def reserve(self, constraints: int) -> None:
        super().reserve(len(self.statement.constraints) + constraints)

    def table(self, key: Hashable, make: Callable[[], Array]) -> int:
        """The number of a table, which is made only once."""
        if key not in self._tables:
            self.statement.tables.append(make())
            self._tables[key] = len(self._tables)
        return self._tables[key]

    def values(self, node: Node, items: list[Expression]) -> Domain:
        """All that these items can take."""
        if any(isinstance(item, tuple) for item in items):
            raise InputError(f"<{node.tag}> over an expression is not supported")
        domains = {self.statement.domains[item.number] for item in items if isinstance(item, Variable)}
        fixed = [(item, item) for item in items if isinstance(item, int)]
        return Domain(fixed + [span for domain in domains for span in domain.spans])


class _Constraints(Walk):
    supported = READERS
    _template: tuple[Node, Expression, list[Expression]] | None = None

    def post(self, node: Node, terms: Terms) -> None:
        statement, origin = terms.budget.statement, (title(node), self.line)
        for part in self._filled(node, terms) or READERS[node.tag](node, terms):
            statement.constraints.append(part)
            statement.origins.append(origin)
        terms.budget.reserve(0)

    def _filled(self, node: Node, terms: Terms) -> list[Expression] | None:
        """An <intension> of a group is parsed once, and then only filled in."""
        if (
            node.tag != "intension"
            or not terms.arguments
            or "%..." in (content := node.body("function").text)
        ):
            return None
        if self._template is None or self._template[0] is not node:
            next(READERS["intension"](node, terms))
            named: list[Expression] = []

            def slots(word: str) -> list[Variable]:
                if word[0] == "%":
                    return [Variable(int(word[1:]))]
                first = len(named)
                named.extend(terms.of(word))
                return [Variable(terms.numbered + at) for at in range(first, len(named))]

            self._template = node, parse(content, slots)[0], named
        terms.budget.spend(TERM_WORK * (len(content) + len(self._template[2])) // 4)
        return [substituted(self._template[1], [*terms.arguments, *self._template[2]])]
