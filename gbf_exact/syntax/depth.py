"""The limit on a tree's depth, which lets every consumer of a tree recurse."""

from __future__ import annotations

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_TREE_DEPTH
from gbf_exact.syntax.tree import Node, children

TOO_DEEP = f"The expression is nested too deeply: the limit is {MAX_TREE_DEPTH} operations inside one another."
# One level of brackets adds at most 12 levels to a tree, so text that is nested no deeper than this needs no check.
SURELY_SHALLOW = MAX_TREE_DEPTH // 12 - 2


def check_depth(node: Node) -> Node:
    level = [node]
    for _ in range(MAX_TREE_DEPTH):
        level = [child for part in level for child in children(part)]
        if not level:
            return node
    raise InputError(TOO_DEEP)
