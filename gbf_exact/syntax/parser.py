"""Expressions to syntax trees, by recursive descent. Nothing is evaluated.

    text    = sum [relation sum]
    sum     = product {("+" | "-") product}, with an optional leading sign
    product = factor {["*" | "/"] factor}
    factor  = {"+" | "-"} atom ["^" factor]
    atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")" | "√" atom

Where careful readers disagree about an implicit product, as in 1/2x or e^2x, the text is refused.
"""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from itertools import pairwise

from gbf_exact.errors import InputError
from gbf_exact.syntax.calls import of_one_argument
from gbf_exact.syntax.definitions import find_definition
from gbf_exact.syntax.depth import check_depth
from gbf_exact.syntax.digits import read_rational
from gbf_exact.syntax.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_TERMS
from gbf_exact.syntax.messages import error_at, quote, suggestion
from gbf_exact.syntax.names import CONSTANTS, FUNCTIONS, FUNCTIONS_IF_CALLED, THE_CLASS, can_be_variable, objection
from gbf_exact.syntax.relations import RELATIONS, Relation, related
from gbf_exact.syntax.tokens import Token, number_text, tokenize
from gbf_exact.syntax.tree import Add, Call, Multiply, Named, Negate, Node, Number, Power, Reciprocal, Variable

_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))
_CLOSERS = {"(": ")", "[": "]", "{": "}", "（": "）"}
_STARTS_ATOM = frozenset({"number", "name", "(", "√", "frac"})
_LINE_BREAK = re.compile(r"[\n\r\v\f\x85\u2028\u2029]")
_ONE_RELATION = "only one relation is allowed: =, <= or >=. Ask about each part of a chain on its own."
_FUNCTION_ALONE = (
    "give the function alone, not an equation or an inequality: for a = b, write a - (b). "
    "Only roots and prove take a relation."
)
_RAISED_BY_NAME = {"erf", *(name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h"))}
_ARGUMENTS = {
    "normpdf": "one argument, or three: (x, mean, sigma)",
    "normcdf": "one argument, or three: (x, mean, sigma)",
    "rootof": "a point and at least two coefficients: (z, an, ..., a0)",
    "pow": "two arguments",
}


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
    relation = _Parser(text).parse(takes_relation)
    check_depth(relation.function)
    return relation


class _Parser:
    def __init__(self, text: str):
        self.text = text
        self.definition = find_definition(text)
        self.tokens = tokenize(text, self.definition.start, self.definition.stop)
        self.previous = self.token = next(self.tokens)
        self.nesting = 0
        self.numbers: dict[str, Number] = {}
        self.always_called: dict[str, bool] = {}
        self.variable: Variable | None = None
        self.uses = 0  # of the variable so far; comparing two counts tells whether a part depends on it
        # In t(1-t) the t is a variable, but in g(2) the g is a function. Only a use without a bracket decides it.
        self.unconfirmed: Token | None = None
        # After a factor whose right edge is not marked by a bracket: "√", or a constant base raised by "^".
        self.open_edge: str | None = None
        self.constant_power_of_e = False  # as in `e^-2 x`, where even a space does not settle it

    def parse(self, takes_relation: bool) -> Relation:
        label, declared = self.definition.label, self.definition.variable
        if declared is not None:
            if not can_be_variable(declared):
                raise InputError(f"{quote(declared)} cannot be the variable: it names a constant or a function.")
            self.variable = Variable(unicodedata.normalize("NFKC", declared))
        if self.token.kind == "end":
            raise InputError("The expression is empty. Write a function such as exp(-x^2) - 1/2.")
        left = self.sum()
        relation, place = Relation(left, None), self.token.start
        if self.token.kind in RELATIONS:
            relation = related(left, self.advance().kind, self.sum())
        if self.token.kind != "end":
            raise self.unexpected()
        if self.unconfirmed is not None and self.unconfirmed.text not in ("x", "t"):
            raise self.unknown_function(self.unconfirmed)
        if label is not None and (self.variable is None or self.variable.name == label):
            if relation.kind is not None:
                raise error_at(self.text, place, _ONE_RELATION)
            place = max(0, self.text.find("="))
            if declared is not None:
                raise error_at(self.text, place, f"{label} names both the function and its variable.")
            relation = related(Variable(label), "==", left)
        if relation.kind is not None and not takes_relation:
            raise error_at(self.text, place, _FUNCTION_ALONE)
        return relation

    def advance(self) -> Token:
        self.previous = self.token
        self.token = next(self.tokens, self.token)
        return self.previous

    def sum(self) -> Node:
        terms: list[Node] = []
        while not terms or self.token.kind in ("+", "-"):
            negative = self.signs()
            term = self.product()
            terms.append(Negate(term) if negative else term)
            if len(terms) > MAX_TERMS:
                raise self.error(f"a sum may have at most {MAX_TERMS:,} terms.")
        return terms[0] if len(terms) == 1 else Add(tuple(terms))

    def signs(self) -> bool:
        """Skips a run of signs and says whether it negates."""
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        return negative

    def product(self) -> Node:
        factors = [self.factor()]
        while True:
            if self.token.kind == "*":
                self.advance()
                factors.append(self.factor())
            elif self.token.kind == "/":
                slash = self.advance()
                spaced = bool(slash.gap or self.token.gap)
                factors.append(Reciprocal(self.factor()))
                # Spacing that sets the fraction apart, as in `1/2 x`, leaves one reading.
                if self.token.kind in _STARTS_ATOM and (spaced or not self.token.gap):
                    raise self.error("a product after a division is ambiguous. For a/bc write (a/b)*c or a/(b*c).")
            elif self.token.kind in _STARTS_ATOM:
                self.check_implicit_product()
                factors.append(self.factor())
            else:
                return factors[0] if len(factors) == 1 else Multiply(tuple(factors))
            if len(factors) > MAX_TERMS:
                raise self.error(f"a product may have at most {MAX_TERMS:,} factors.")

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
        # Copying 2e⁻³ˣ from a page loses the superscript. Nobody writes the coefficient 1, so 1e-3x is a number.
        if is_variable and previous.kind == "number" and not token.gap:
            mantissa, e, _ = previous.text.partition("e")
            if e and mantissa != "1":
                raise self.error("this is ambiguous. For 2e-3x write 2e-3*x or 2*exp(-3x).", previous)

    def factor(self) -> Node:
        negative = self.signs()
        uses = self.uses
        node = self.atom()
        if self.token.kind == "raised":
            self.advance()
            node = Power(node, self.group())
            if self.token.kind in ("^", "raised"):
                raise self.error("a power of a superscript is ambiguous. Add brackets.")
        elif self.token.kind == "^":
            node = self.power(node, constant_base=self.uses == uses)
        return Negate(node) if negative else node

    def power(self, base: Node, constant_base: bool) -> Node:
        operator = self.advance()
        first, uses = self.token, self.uses
        self.enter()
        exponent = self.factor()
        self.nesting -= 1
        if first.kind == "(" and self.previous.kind == ")" and operator.text != ".^":
            return Power(base, exponent)
        unsigned = exponent.operand if isinstance(exponent, Negate) else exponent
        if operator.text == ".^" and isinstance(unsigned, Power) and self.previous.kind != ")":
            raise self.error("Matlab reads a.^b.^c from the left and mathematics from the right. Add brackets.", first)
        if constant_base:
            is_exponential = self.uses > uses or base == Named("e")
            before_slash = self.token.text == "/" and not self.token.gap
            if operator.text == "^" and first.kind == "-" and is_exponential and before_slash:
                raise self.error("it is ambiguous where the exponent ends. For e^-x/2 write e^(-x/2) or e^(-x)/2.")
            self.open_edge = "^"
            self.constant_power_of_e = base == Named("e") and self.uses == uses
        return Power(base, exponent)

    def atom(self) -> Node:
        kind = self.token.kind
        if kind == "(":
            return self.group()
        if kind not in _STARTS_ATOM:
            raise self.missing_operand()
        before, token = self.previous, self.advance()
        self.open_edge = None
        if kind == "number":
            return self.number(token)
        if kind == "frac":
            return Multiply((self.group(), Reciprocal(self.group())))
        if kind == "√":
            self.enter()
            node = Call("sqrt", (self.atom(),))
            self.nesting -= 1
            self.open_edge = None if self.previous.kind == ")" else "√"
            return node
        if token.text in CONSTANTS:
            if token.text in ("e", "E"):
                self.check_lost_superscript(before, token)
            return Named(CONSTANTS[token.text])
        word = token.text.lower()
        if word in FUNCTIONS:
            return self.call(FUNCTIONS[word], token)
        if word in FUNCTIONS_IF_CALLED and token.text != "γ" and self.is_always_called(token.text):
            return self.call(FUNCTIONS_IF_CALLED[word], token)
        return self.use_variable(token)

    def is_always_called(self, name: str) -> bool:
        if name not in self.always_called:
            pairs = pairwise(tokenize(self.text, self.definition.start, self.definition.stop))
            called = all(after.kind == "(" for token, after in pairs if token.text == name)
            self.always_called[name] = called and name != self.definition.variable
        return self.always_called[name]

    def check_lost_superscript(self, before: Token, e: Token) -> None:
        """Refuses 2e-x and e−x, which are what copying 2e⁻ˣ and e⁻ˣ from a page gives."""
        sign = self.token
        if sign.kind != "-" or sign.gap or self.text[sign.start + 1 : sign.start + 2].isspace():
            return
        if sign.text != "-" or (before.kind == "number" and not e.gap):
            raise self.error("this is ambiguous. For e-x write e^(-x), or e - x with spaces.", e)

    def number(self, token: Token) -> Number:
        if token.text not in self.numbers:
            try:
                self.numbers[token.text] = Number(read_rational(number_text(token)))
            except InputError as error:
                raise self.error(str(error), token) from None
        return self.numbers[token.text]

    def use_variable(self, token: Token) -> Variable:
        called = self.token.kind == "(" and not self.token.gap
        if self.variable is None or self.variable.name != token.text:
            if problem := objection(token.text):
                raise self.error(problem, token)
            if self.unconfirmed is not None and self.unconfirmed.text not in ("x", "t"):
                raise self.unknown_function(self.unconfirmed)
            if self.variable is not None:
                raise self.unknown_function(token) if called else self.second_variable(self.variable.name, token)
            self.variable = Variable(token.text)
            self.unconfirmed = token
        if not called or self.definition.variable:
            self.unconfirmed = None
        if called and self.token.text == "[":
            raise self.error("indexing is not read. For a product, write * before the bracket.")
        self.uses += 1
        return self.variable

    def call(self, function: str, name: Token) -> Node:
        exponent = self.function_power(name) if self.token.kind in ("^", "raised") else None
        if self.token.kind != "(":
            raise self.error(f"{name.text} needs brackets round its argument, as in {name.text}(x).")
        if function == "sqrt" and self.text[name.start] == "\\" and self.token.text == "[":
            raise self.error("write an n-th root as a power: a^(1/n).")
        opener = self.open()
        arguments = [self.sum()]
        while self.token.kind == ",":
            self.advance()
            arguments.append(self.sum())
        self.close(opener)
        node = _apply(function, arguments)
        if node is None:
            raise self.error(f"{name.text} takes {_ARGUMENTS.get(function, 'one argument')}.", name)
        if exponent is not None and self.token.kind in ("^", "raised"):
            raise self.error("a second power is ambiguous. Add brackets.")
        return node if exponent is None else Power(node, exponent)

    def function_power(self, name: Token) -> Node:
        """The 2 of sin^2(x). Other exponents could mean an inverse, and exp^2 or log^2 an iteration."""
        self.advance()
        exponent = self.atom() if self.token.kind in ("number", "(") else None
        is_count = isinstance(exponent, Number) and exponent.value.denominator == 1 and exponent.value > 0
        if exponent is None or not is_count or name.text.lower() not in _RAISED_BY_NAME:
            raise self.error(f"a power of the name {name.text} is ambiguous. Write {name.text}(x)^n.", name)
        return exponent

    def group(self) -> Node:
        if self.token.kind != "(":
            raise self.error("expected an opening bracket.")
        opener = self.open()
        node = self.sum()
        self.close(opener)
        return node

    def enter(self) -> None:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.error(f"brackets and powers are nested too deeply; the limit is {MAX_NESTING}.")

    def open(self) -> Token:
        self.enter()
        return self.advance()

    def close(self, opener: Token) -> None:
        if self.token.kind == "end":
            raise self.error(f"this '{opener.text}' is never closed.", opener)
        if self.token.kind != ")":
            raise self.unexpected()
        if self.token.text != _CLOSERS[opener.text]:
            raise self.error(f"expected '{_CLOSERS[opener.text]}' to close '{opener.text}'.")
        self.advance()
        self.nesting -= 1
        self.open_edge = None

    def error(self, problem: str, token: Token | None = None) -> InputError:
        return error_at(self.text, (token or self.token).start, problem)

    def missing_operand(self) -> InputError:
        found = "the expression ends" if self.token.kind == "end" else f"found {quote(self.token.text)}"
        return self.error(f"expected a number, a name or a bracket, but {found}.")

    def unexpected(self) -> InputError:
        if self.token.kind == ",":
            return self.error("unexpected comma. Write numbers with a decimal point and no separators, as in 1234.5.")
        if self.token.kind in RELATIONS:
            return self.error("a relation cannot stand inside brackets." if self.nesting else _ONE_RELATION)
        if self.token.kind == ")":
            return self.error(f"this '{self.token.text}' closes no bracket.")
        return self.error(f"unexpected {quote(self.token.text)}.")

    def unknown_function(self, token: Token) -> InputError:
        hint = suggestion(token.text, FUNCTIONS)
        if token.text[1:] in FUNCTIONS:
            hint = f" Did you mean '{token.text[0]}*{token.text[1:]}'?"
        return self.error(f"the function {quote(token.text)} is unknown or outside the class.{hint} {THE_CLASS}", token)

    def second_variable(self, first: str, token: Token) -> InputError:
        hint = "Give every parameter as a number."
        if {first, token.text} & {"i", "j"}:
            hint += " The imaginary unit is I."
        elif first in token.text or token.text in first:
            hint = "Write * between the names in a product, and ^ before a power."
        return self.error(f"there are two variables, {quote(first)} and {quote(token.text)}. {hint}", token)


def _apply(function: str, arguments: list[Node]) -> Node | None:
    """The tree of a call, or None if it has the wrong number of arguments."""
    count = len(arguments)
    if function in ("normpdf", "normcdf"):
        return Call(function, (*arguments, _ZERO, _ONE)[:3]) if count in (1, 3) else None
    if function == "rootof":
        return Call(function, tuple(arguments)) if count >= 3 else None
    if function == "pow":
        return Power(*arguments) if count == 2 else None
    return of_one_argument(function, arguments[0]) if count == 1 else None
