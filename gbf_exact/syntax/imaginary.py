"""Where a variable called i or j was probably meant as the imaginary unit."""

from __future__ import annotations

from gbf_exact.syntax.tree import Call, Multiply, Named, Negate, Node, Power, Variable, children, walk


def may_be_imaginary(variable: Variable, function: Node) -> bool:
    """True for exp(i*pi) and re(exp(2i)). An index or a rate of interest, as in (1 + i)^5 or exp(-5i), is neither."""
    if variable.name not in ("i", "j"):
        return False
    nodes = list(walk(function))
    if Named("I") in nodes or any(isinstance(node, Call) and node.name == "rootof" for node in nodes):
        return False
    for node in nodes:
        if isinstance(node, Call) and node.name == "re":
            return True
        if (isinstance(node, Call) and node.name == "exp") or (isinstance(node, Power) and node.base == Named("e")):
            products = (_factors(part) for part in walk(children(node)[-1]))
            if any(variable in factors and Named("pi") in factors for factors in products):
                return True
    return False


def _factors(node: Node) -> list[Node]:
    if isinstance(node, Multiply | Negate):
        return [factor for child in children(node) for factor in _factors(child)]
    return [node]
