"""Expressions to syntax trees, by recursive descent. Nothing is evaluated.

    text    = sum [relation sum]
    sum     = product {("+" | "-") product}, with an optional leading sign
    product = factor {["*" | "/"] factor}
    factor  = {"+" | "-"} atom ["^" factor]
    atom    = number | name | function "(" argument {"," argument} ")" | "(" sum ")" | "√" atom
    argument = [name "="] sum

Where careful readers disagree about an implicit product, as in 1/2x or e^2x, the text is refused.
"""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from itertools import islice, pairwise, takewhile

from gbf_exact.errors import InputError
from gbf_exact.syntax import names, tree
from gbf_exact.syntax.calls import SWITCHES, call_tree, copies
from gbf_exact.syntax.cursor import Cursor
from gbf_exact.syntax.definitions import check_label, find_definition
from gbf_exact.syntax.depth import SURELY_SHALLOW, check_depth
from gbf_exact.syntax.digits import read_rational
from gbf_exact.syntax.imaginary import may_be_imaginary
from gbf_exact.syntax.limits import MAX_FILE_BYTES, MAX_TERMS
from gbf_exact.syntax.messages import error_at, quote, warn
from gbf_exact.syntax.names import CONSTANTS, FUNCTIONS, FUNCTIONS_IF_CALLED, can_be_variable
from gbf_exact.syntax.relations import RELATIONS, Relation, related
from gbf_exact.syntax.tokens import Token, check_invisible, check_raised_point, number_text, tokenize
from gbf_exact.syntax.tree import Add, Call, Multiply, Named, Negate, Node, Number, Power, Reciprocal, Variable, walk

_E = Named("e")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "（": "）"}
_SIGNS = frozenset("+-")
_STARTS_ATOM = frozenset({"number", "name", "(", "√", "frac"})
_CONTINUES_PRODUCT = _STARTS_ATOM | {"*", "/"}
_LINE_BREAK = re.compile(r"[\n\r\v\f\x85\u2028\u2029]")
_SPLIT_NUMBER = re.compile(r"[eE][0-9]+|[xX]10")
_RAISED_BY_NAME = {"erf", *(name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h"))}
_TRUTHS = {"TRUE": 1, "T": 1, "FALSE": 0, "F": 0}
_ONE_RELATION = "only one relation is allowed: =, <= or >=. Ask about each part of a chain on its own."
_FUNCTION_ALONE = (
    "give the function alone, not an equation or an inequality: for a = b, write a - (b). "
    "Only roots and prove take a relation."
)


def parse_expression(text: str) -> Node:
    """The tree of an expression in at most one variable. It is at most MAX_TREE_DEPTH deep."""
    return _parse(text, takes_relation=False).function


def parse_relation(text: str) -> Relation:
    """An equation, an inequality, or an expression alone.

    `f(x) = …` is a definition. So is `y = …` if what follows has a variable other than y; `x = cos(x)` is an equation.
    """
    return _parse(text, takes_relation=True)


def _parse(text: str, takes_relation: bool) -> Relation:
    if not isinstance(text, str):
        raise InputError(f"An expression must be a string, not {type(text).__name__}.")
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"The expression has {len(text):,} characters; the limit is {MAX_FILE_BYTES:,}.")
    check_invisible(text)
    check_raised_point(text)
    return _Parser(text).parse(takes_relation)


class _Parser(Cursor):
    def __init__(self, text: str):
        self.definition = find_definition(text)
        super().__init__(text, self.definition.start, self.definition.stop)
        self.copied_nodes = 0
        self.numbers: dict[str, Number] = {}
        self.always_called: dict[str, bool] = {}
        self.variable: Variable | None = None
        self.first_use = 0
        self.uses = 0  # of the variable so far; comparing two counts tells whether a part depends on it
        # In t(1-t) the t is a variable, but in g(2) the g is a function. Only a use without a bracket decides it.
        self.unconfirmed: str | None = None
        # After a factor whose right edge is not marked by a bracket: "√", or a constant base raised by "^".
        self.open_edge: str | None = None
        self.constant_power_of_e = False  # as in `e^-2 x`, where even a space does not settle it

    def parse(self, takes_relation: bool) -> Relation:
        label, declared = self.definition.label, self.definition.variable
        if declared is not None:
            self.variable = Variable(unicodedata.normalize("NFKC", declared))
            if not names.can_be_declared(self.variable.name):
                raise InputError(f"{quote(declared)} cannot be the variable: it names a constant or a function.")
        if self.token.kind == "end":
            raise InputError("The expression is empty. Write a function such as exp(-x^2) - 1/2.")
        left = self.sum()
        relation, place = Relation(left, None), self.place
        if self.token.kind in RELATIONS:
            relation = related(left, self.advance().kind, self.sum())
        if self.token.kind != "end":
            raise self.unexpected()
        self.check_confirmed()
        if relation.kind is not None and not takes_relation:
            raise self.error(_FUNCTION_ALONE, place)
        if label is not None and (self.variable is None or self.variable.name == label):
            if relation.kind is not None:
                raise self.error(_ONE_RELATION, place)
            if not takes_relation or declared is not None or ":=" in self.text:
                raise error_at(self.text, max(0, self.text.find("=")), _FUNCTION_ALONE)
            relation = related(Variable(label), "==", left)
        elif label is not None and self.variable is not None:
            check_label(self.text, self.definition, self.variable.name, takes_relation and self.uses > 0)
        if takes_relation and label is not None and declared is not None and not self.uses:
            warn(f"{label}({declared}) = … is read as the definition of a constant function, not as an equation.")
        if self.deepest > SURELY_SHALLOW:
            check_depth(relation.function)
        if declared is None and self.variable is not None and may_be_imaginary(self.variable, relation.function):
            name = self.variable.name
            problem = f"this is ambiguous. For the imaginary unit write I, and for a variable begin with f({name}) ="
            raise self.error(problem, self.first_use)
        return relation

    def sum(self) -> Node:
        first = self.signed_product() if self.token.kind in _SIGNS else self.product()
        if self.token.kind not in _SIGNS:
            return first
        terms = [first]
        while self.token.kind in _SIGNS:
            terms.append(self.signed_product())
            if len(terms) > MAX_TERMS:
                raise self.error(f"a sum may have at most {MAX_TERMS:,} terms.")
        return Add(tuple(terms))

    def signed_product(self) -> Node:
        return Negate(self.product()) if self.signs() else self.product()

    def signs(self) -> bool:
        """Skips a run of signs and says whether it negates."""
        negative = False
        while self.token.kind in _SIGNS:
            negative ^= self.advance().kind == "-"
        return negative

    def product(self) -> Node:
        first = self.factor()
        if self.token.kind not in _CONTINUES_PRODUCT:
            return first
        factors = [first]
        while (kind := self.token.kind) in _CONTINUES_PRODUCT:
            if kind == "*":
                self.advance()
                factors.append(self.factor())
            elif kind == "/":
                slash = self.advance()
                spaced = bool(slash.gap or self.token.gap)
                factors.append(Reciprocal(self.factor()))
                # Spacing that sets the fraction apart, as in `1/2 x`, leaves one reading.
                if self.token.kind in _STARTS_ATOM and (spaced or not self.token.gap):
                    raise self.error("a product after a division is ambiguous. For a/bc write (a/b)*c or a/(b*c).")
            else:
                self.check_implicit_product()
                factors.append(self.factor())
            if len(factors) > MAX_TERMS:
                raise self.error(f"a product may have at most {MAX_TERMS:,} factors.")
        return Multiply(tuple(factors))

    def check_implicit_product(self) -> None:
        token, previous = self.token, self.previous
        if _LINE_BREAK.search(token.gap):
            raise self.error("an operator is missing between two lines. Only one expression is allowed.")
        if token.kind == "number":
            raise self.error("an operator is missing before this number. Write * for a product or ^ for a power.")
        is_variable = token.kind == "name" and can_be_variable(token.text)
        if self.open_edge == "√" and not token.gap:
            raise self.error("it is ambiguous where the root ends. For √ab write sqrt(a)*b or sqrt(a*b).")
        may_continue = self.constant_power_of_e and (is_variable or token.kind == "(")
        if self.open_edge == "^" and (not token.gap or may_continue):
            raise self.error("it is ambiguous where the exponent ends. For e^2x write e^(2x) or e^2*x.")
        if is_variable and previous.kind == "number" and token.text != self.definition.variable:
            self.check_split_number(previous.text, token)
        # Copying 2e⁻³ˣ from a page loses the superscript. Nobody writes the coefficient 1, so 1e-3x is a number.
        if is_variable and previous.kind == "number" and not token.gap:
            mantissa, e, _ = previous.text.partition("e")
            if e and mantissa != "1":
                raise self.error("this is ambiguous. For 2e-3x write 2e-3*x or 2*exp(-3x).", self.place - 1)

    def check_split_number(self, number: str, name: Token) -> None:
        """Refuses 1 e5, 2x10^3 and 1j, where the name is more likely a part of the number."""
        if _SPLIT_NUMBER.fullmatch(name.text) and (name.text[0] in "eE" or self.following.kind in ("^", "raised")):
            raise self.error("this is ambiguous. Write a power of ten without spaces, as in 2e3, or as 2*10^3.")
        if number == "1" and name.text in ("i", "j") and not name.gap:
            raise self.error("this is ambiguous. For the imaginary unit, write I.")

    def factor(self) -> Node:
        negative = self.token.kind in _SIGNS and self.signs()
        uses = self.uses
        node = self.group() if self.token.kind == "(" else self.atom()
        kind = self.token.kind
        if kind == "^":
            node = self.power(node, constant_base=self.uses == uses)
        elif kind == "raised":
            self.advance()
            node = Power(node, self.group())
            if self.token.kind in ("^", "raised"):
                raise self.error("a power of a superscript is ambiguous. Add brackets.")
        return Negate(node) if negative else node

    def power(self, base: Node, constant_base: bool) -> Node:
        operator = self.advance()
        first, place, uses = self.token, self.place, self.uses
        self.enter()
        exponent = self.factor()
        self.nesting -= 1
        if first.kind == "(" and self.previous.kind == ")" and operator.text != ".^":
            return Power(base, exponent)
        unsigned = exponent.operand if isinstance(exponent, Negate) else exponent
        if operator.text == ".^" and isinstance(unsigned, Power) and self.previous.kind != ")":
            raise self.error("Matlab reads a.^b.^c from the left and mathematics from the right. Add brackets.", place)
        if constant_base:
            is_exponential = self.uses > uses or base == _E
            before_slash = self.token.text == "/" and not self.token.gap
            if operator.text == "^" and first.kind == "-" and is_exponential and before_slash:
                raise self.error("it is ambiguous where the exponent ends. For e^-x/2 write e^(-x/2) or e^(-x)/2.")
            self.open_edge = "^"
            self.constant_power_of_e = base == _E and self.uses == uses
        return Power(base, exponent)

    def atom(self) -> Node:
        kind = self.token.kind
        if kind == "(":
            return self.group()
        if kind not in _STARTS_ATOM:
            found = "the expression ends" if kind == "end" else f"found {quote(self.token.text)}"
            raise self.error(f"expected a number, a name or a bracket, but {found}.")
        before, token = self.previous, self.advance()
        self.open_edge = None
        if kind == "number":
            return self.numbers.get(token.text) or self.number(token)
        if kind == "name":
            return self.name(token, before)
        if kind == "frac":
            return Multiply((self.group(), Reciprocal(self.group())))
        self.enter()
        radicand = self.atom()
        self.nesting -= 1
        # For a positive a, the root of a power and the power of the root are equal.
        if self.token.kind in ("^", "raised") and not tree.is_plainly_positive(radicand):
            raise self.error("it is ambiguous where the root ends. For √a^2 write sqrt(a^2) or sqrt(a)^2.")
        self.open_edge = None if self.previous.kind == ")" else "√"
        return Call("sqrt", (radicand,))

    def name(self, token: Token, before: Token) -> Node:
        name = token.text
        if self.variable is not None and name == self.variable.name:
            return self.use_variable(self.variable)
        if name in CONSTANTS:
            if name in ("e", "E"):
                self.check_lost_exponent(before, token)
            return Named(CONSTANTS[name])
        if function := FUNCTIONS.get(name.lower()):
            return self.call(function, name)
        if name in FUNCTIONS_IF_CALLED and self.is_always_called(name):
            return self.call(FUNCTIONS_IF_CALLED[name], name)
        if function := names.module_function(name):
            return self.call(function, name)
        return self.use_variable(self.new_variable(name))

    def is_always_called(self, name: str) -> bool:
        if name not in self.always_called:
            pairs = takewhile(lambda pair: pair[0].kind != "end", pairwise(tokenize(*self.span)))
            self.always_called[name] = all(after.kind == "(" for token, after in pairs if token.text == name)
        return self.always_called[name]

    def check_lost_exponent(self, before: Token, e: Token) -> None:
        """Refuses 2e-x and e−x, which are what copying 2e⁻ˣ and e⁻ˣ from a page gives, and 1.5 e-3."""
        sign, after = self.token, self.following
        if sign.kind not in _SIGNS or sign.gap or after.gap:
            return
        if before.kind == after.kind == "number":
            raise self.error("this is ambiguous. For 2 e-3 write 2e-3, or 2*e - 3.", self.place - 1)
        if sign.kind == "-" and (sign.text != "-" or (before.kind == "number" and not e.gap)):
            raise self.error("this is ambiguous. For e-x write e^(-x), or e - x with spaces.", self.place - 1)

    def number(self, token: Token) -> Number:
        try:
            number = self.numbers[token.text] = Number(read_rational(number_text(token)))
        except InputError as error:
            raise self.error(str(error), self.place - 1) from None
        return number

    def new_variable(self, name: str) -> Variable:
        place = self.place - 1
        if problem := names.objection(name) or names.doubt(name):
            raise self.error(problem, place)
        self.check_confirmed()
        if self.variable is not None:
            called = self.token.kind == "(" and not self.token.gap
            problem = names.unknown_function(name) if called else names.two_variables(self.variable.name, name)
            raise self.error(problem, place)
        self.variable, self.first_use = Variable(name), place
        self.unconfirmed = None if name in ("x", "t") else name
        return self.variable

    def use_variable(self, variable: Variable) -> Variable:
        if self.token.kind != "(" or self.token.gap:
            self.unconfirmed = None
        elif self.token.text == "[":
            self.check_confirmed()
            raise self.error("indexing is not read. For a product, write * before the bracket.")
        self.uses += 1
        return variable

    def check_confirmed(self) -> None:
        if self.unconfirmed is not None:
            raise self.error(names.unknown_function(self.unconfirmed), self.first_use)

    def call(self, function: str, name: str) -> Node:
        place = self.place - 1
        exponent = self.function_power(name) if self.token.kind in ("^", "raised") else None
        if self.token.kind != "(":
            raise self.error(f"{name} needs brackets round its argument, as in {name}(x).")
        if function == "sqrt" and self.token.text == "[" and self.previous.latex:
            raise self.error("write an n-th root as a power: a^(1/n).")
        arguments, keywords = self.arguments()
        try:
            node = call_tree(function, arguments, keywords)
        except InputError as error:
            raise self.error(f"{name} {error}", place) from None
        if (count := copies(function, node)) > 1:
            self.copied_nodes += count * len(list(islice(walk(arguments[-1]), MAX_TERMS)))
            if self.copied_nodes > MAX_TERMS:
                raise self.error(f"written out, this is beyond the limit of {MAX_TERMS:,} terms.", place)
        if exponent is not None and self.token.kind in ("^", "raised"):
            raise self.error("a second power is ambiguous. Add brackets.")
        return node if exponent is None else Power(node, exponent)

    def arguments(self) -> tuple[list[Node], dict[str, Node]]:
        self.enter()
        place, opener = self.place, self.advance()
        arguments: list[Node] = []
        keywords: dict[str, Node] = {}
        while True:
            if self.following.text == "=" and self.token.kind == "name":
                if self.token.text in keywords:
                    raise self.error(f"the argument {self.token.text} is given twice.")
                keyword, _ = self.advance().text, self.advance()
                keywords[keyword] = self.truth() if keyword in SWITCHES else self.sum()
            else:
                arguments.append(self.sum())
            if self.token.kind != ",":
                self.close(opener, place)
                return arguments, keywords
            self.advance()

    def truth(self) -> Number:
        if self.token.text not in _TRUTHS:
            raise self.error("expected TRUE or FALSE.")
        return Number(Fraction(_TRUTHS[self.advance().text]))

    def function_power(self, name: str) -> Node:
        """The 2 of sin^2(x). Other exponents could mean an inverse, and exp^2 or log^2 an iteration."""
        place = self.place - 1
        self.advance()
        exponent = self.atom() if self.token.kind in ("number", "(") else None
        is_count = isinstance(exponent, Number) and exponent.value.denominator == 1 and exponent.value > 0
        if exponent is None or not is_count or name.lower() not in _RAISED_BY_NAME:
            raise self.error(f"a power of the name {name} is ambiguous. Write {name}(x)^n.", place)
        return exponent

    def group(self) -> Node:
        if self.token.kind != "(":
            raise self.error("expected an opening bracket.")
        self.enter()
        place, opener = self.place, self.advance()
        node = self.sum()
        self.close(opener, place)
        return node

    def close(self, opener: Token, place: int) -> None:
        if self.token.text != _CLOSERS[opener.text]:
            if self.token.kind == "end":
                raise self.error(f"this '{opener.text}' is never closed.", place)
            if self.token.kind != ")":
                raise self.unexpected()
            raise self.error(f"expected '{_CLOSERS[opener.text]}' to close '{opener.text}'.")
        self.advance()
        self.nesting -= 1
        self.open_edge = None

    def unexpected(self) -> InputError:
        if self.token.kind == ",":
            self.check_confirmed()
            return self.error("unexpected comma. Write numbers with a decimal point and no separators, as in 1234.5.")
        if self.token.kind in RELATIONS:
            self.check_confirmed()
            return self.error("a relation cannot stand inside brackets." if self.nesting else _ONE_RELATION)
        if self.token.kind == ")":
            return self.error(f"this '{self.token.text}' closes no bracket.")
        return self.error(f"unexpected {quote(self.token.text)}.")
