"""Sums, products, powers, brackets and functions of a LaTeX formula."""

from abc import abstractmethod
from collections.abc import Sequence

import sympy as sp

from derive.parse.latex import vocabulary as words
from derive.parse.latex.atoms import Atoms
from derive.parse.latex.cursor import Notation
from derive.parse.latex.ellipsis import DOTS, filled, is_dots
from derive.parse.latex.tokens import DIFFERENTIAL, Token
from derive.parse.tree import Node, Tree, evaluated, joined, negative, raised, reciprocal

_TIMES = (r"\cdot", "*")
_ENDS = {
    "",
    "+",
    "-",
    "/",
    ",",
    ";",
    ".",
    "&",
    "\\\\",
    r"\to",
    r"\approx",
    r"\over",
    r"\choose",
    r"\quad",
    r"\end{cases}",
}
_ENDS |= {*_TIMES, *words.CLOSERS, *words.RELATIONS, r"\in"}


class Arithmetic(Atoms):
    def __init__(self, tokens: Sequence[Token], notation: Notation) -> None:
        super().__init__(tokens, notation)
        self.open_bars = self.open_dots = 0
        self.open_integrals = 0  # those whose differential may stand at this level of brackets
        self.differential: sp.Symbol | None = None  # found in a numerator, as in \int \frac{dx}{x}

    @abstractmethod
    def calculus(self) -> Tree | None:
        """A sum, product, integral, limit, derivative or list of cases, if one starts here."""

    @abstractmethod
    def between_bounds(self, tree: Tree) -> Tree:
        """The difference that [F]_a^b stands for."""

    def sum(self) -> Tree:
        start, terms = self.peek().place, [self.term()]
        while True:
            if self.at_evaluation_bar():
                self.take()
                first = 0 if len(terms) > 1 and self.otherwise("bar", "the bar may apply to one term or to all") else -1
                terms[first:] = [self.between_bounds(joined(sp.Add, terms[first:]))]
            if not self.at("+", "-") or self.differential:
                return joined(sp.Add, self.without_dots(terms, sp.Sum), start)
            terms.append(self.term())

    def at_evaluation_bar(self) -> bool:
        return self.at("|", r"\rvert") and not self.open_bars and self.peek(1).text in ("_", "^")

    def term(self) -> Tree:
        minus = False
        while sign := self.accept("+", "-"):
            minus ^= sign.text == "-"
        return negative(self.product()) if minus else self.product()

    def product(self, under_operator: bool = False) -> Tree:
        start, factors = self.peek().place, self.juxtaposed()
        while self.at(*_TIMES, "/"):
            if under_operator and self.at("/") and self.peek(1).text in words.BIG_OPERATORS:
                break
            sign = self.take()
            self.guessed |= sign.text == "*" and self.peek(-2).text in tuple("fghFG")  # a convolution
            if sign.text == "/":
                factors += self.divisor(factors[-1], sign)
            elif not self.at_differential():
                factors += [self.term_after_sign()] if self.at("-", "+") else self.juxtaposed()
        return joined(sp.Mul, self.without_dots(factors, sp.Product) if len(factors) > 1 else factors, start)

    def without_dots(self, parts: list[Tree], head: type) -> list[Tree]:
        if not any(map(is_dots, parts)):
            return parts
        self.open_dots -= 1
        return filled(parts, head) or self.fail("cannot tell what the dots stand for")

    def finish(self) -> None:
        if self.open_dots:
            self.fail("cannot tell what the dots stand for")
        super().finish()

    def term_after_sign(self) -> Tree:
        minus = self.take().text == "-"
        tree = joined(sp.Mul, self.juxtaposed())
        return negative(tree) if minus else tree

    def divisor(self, dividend: Tree, sign: Token) -> list[Tree]:
        """a/bc is a/(bc), but 1/2 x and 1/n \\sum may well be meant otherwise."""
        if self.at("-"):
            return [reciprocal(self.term_after_sign(), sign.place)]
        first = self.factor()
        if not self.at_factor():
            return [reciprocal(first, sign.place)]
        numeric = isinstance(dividend, sp.Number) and isinstance(first, sp.Number)
        apart = self.at(*words.BIG_OPERATORS, r"\frac", r"\binom") or (numeric and self.peek().spaced)
        unclear = (numeric and not self.at(r"\pi")) or self.peek().spaced or self.at("(", "e", *words.FUNCTIONS)
        refusal = "it is unclear where this denominator ends: use \\frac or brackets" if unclear and not apart else ""
        if self.otherwise("slash", refusal) != apart:
            return [reciprocal(first, sign.place), *self.juxtaposed()]
        return [reciprocal(Node(sp.Mul, (first, *self.juxtaposed())), sign.place)]

    def juxtaposed(self) -> list[Tree]:
        factors = [self.factor()]
        while self.at_factor():
            after_digit, before_fraction = self.peek(-1).is_digit, self.at(r"\frac")
            factors.append(self.factor())
            whole, part = factors[-2:]
            sloppy = (
                isinstance(whole, sp.Integer)
                and getattr(part, "head", None) is sp.factorial
                and self.peek(-2).is_letter
            )
            if sloppy and self.otherwise("factorial"):  # 2n! for (2n)!
                factors[-2:] = [Node(sp.factorial, (Node(sp.Mul, (whole, *part.args)),))]
            mixed = after_digit and before_fraction and isinstance(whole, sp.Integer) and _is_proper_fraction(part)
            if mixed and self.otherwise("mixed", "this may be a mixed number or a product: write + or \\cdot"):
                factors[-2:] = [Node(sp.Add, (whole, part))]
        return factors

    def at_factor(self) -> bool:
        if self.at(".") and self.peek(1).is_digit:
            self.fail("this full stop may be a decimal point or a product")
        if self.peek().text in _ENDS or self.at_differential() or self.at_evaluation_bar():
            return False
        if self.peek().prose is not None and self.peek(1).text not in ("(", "["):
            return False
        return not (self.at("|") and self.open_bars)

    def at_differential(self) -> bool:
        variable = self.peek(1).is_letter or self.peek(1).text in words.ACCENTS
        return variable and (self.at(DIFFERENTIAL) or (self.at("d") and self.open_integrals > 0))

    def factor(self) -> Tree:
        with self.deeper():
            start = self.peek()
            tree = self.primary()
            if start.text == "[" and (self.at("_") or (self.at("^") and self.subscript_follows())):
                return self.between_bounds(tree)
            return self.postfixed(tree)

    def postfixed(self, tree: Tree) -> Tree:
        marks = 0
        while mark := self.accept("^", "!", "'", r"\%"):
            if (marks := marks + 1) > 4:
                self.fail(f"too many marks such as '{mark.text}' on one term", mark)
            if mark.text == "^" and self.peek(-2).text == ")" and self.accept("+"):
                tree = Node(sp.Max, (tree, sp.S.Zero), mark.place)
            elif mark.text == "^":
                tree = raised(tree, self.exponent(), mark.place)
            elif mark.text == "!":
                double = self.at("!") and not self.peek().spaced and self.take()
                tree = Node(sp.factorial2 if double else sp.factorial, (tree,), mark.place)
                if double and self.at("!"):
                    self.fail("cannot read a triple factorial")
            elif mark.text == "'":
                variables = evaluated(tree).free_symbols
                if len(variables) != 1:
                    self.fail("it is unclear by which variable this prime differentiates", mark)
                tree = Node(sp.Derivative, (tree, *variables), mark.place)
            else:
                tree = Node(sp.Mul, (tree, sp.Rational(1, 100)))
        return tree

    def exponent(self) -> Tree:
        if self.peek().is_digit and self.peek(1).is_digit and not self.peek(1).spaced:
            self.fail("TeX raises only the first of these digits: put the exponent in braces")
        exponent = self.argument()
        if self.at("^"):
            self.fail("a double superscript needs braces")
        return exponent

    def argument(self) -> Tree:
        token = self.peek()
        if token.text in ("{", r"\frac", r"\sqrt", r"\binom", r"\infty"):
            with self.deeper():
                return self.primary()
        if token.is_digit:
            return sp.Integer(self.take().text)
        if not token.is_letter:
            self.expected("an argument")
        following, self.tokens = self.tokens, self.tokens[: self.index + 1]
        try:
            return self.named()
        finally:
            self.tokens = following

    def primary(self) -> Tree:
        token = self.peek()
        if token.is_digit or (token.text == "." and self.peek(1).is_digit):
            return self.number()
        if (tree := self.calculus()) is not None:
            return tree
        if token.text in ("(", "[", "{", r"\{", "|", *words.BRACKET_FUNCTIONS):
            return self.bracket()
        if token.text in words.FUNCTIONS:
            return self.function(self.take())
        if token.text != DIFFERENTIAL and self.at_name():
            return self.unescaped_function() or self.named()
        if self.notation.in_document and self.accept(r"\dots"):
            self.open_dots += 1
            return DOTS
        if self.accept(r"\infty"):
            return sp.oo
        if self.accept(r"\frac"):
            return Node(sp.Mul, (self.numerator(), reciprocal(self.argument(), token.place)), token.place)
        if self.accept(r"\binom"):
            return Node(sp.binomial, (self.argument(), self.argument()), token.place)
        if self.accept(r"\sqrt"):
            degree = self.bracket() if self.at("[") else sp.Integer(2)
            return Node(sp.Pow, (self.argument(), reciprocal(degree)), token.place)
        if self.accept(r"\underbrace", r"\overbrace"):
            tree = self.argument()
            if self.accept("_" if token.text == r"\underbrace" else "^"):
                self.raw_argument()
            return tree
        if self.accept(r"\underset", r"\overset"):
            self.raw_argument()
            return self.argument()
        if token.text in _ENDS:
            self.expected("a number, a name or a bracket")
        self.fail(f"cannot read '{token.text}'")

    def numerator(self) -> Tree:
        if self.open_integrals and self.at("{"):
            content = self.bracketed()
            if len(content) >= 2 and content[-2].text in ("d", DIFFERENTIAL) and content[-1].is_letter:
                end = self.index + len(content) - 1
                start, self.index = self.index, end + 1
                variable, self.index = self.variable(), start
                self.tokens[end : end + 2] = [content[-1]._replace(text="1")] * (len(content) == 2)
                tree, self.differential = self.argument(), variable
                return tree
        return self.argument()

    def bracket(self) -> Tree:
        opener = self.peek()
        if opener.text == "[" and self.notation.in_document and (count := self.bracket_of_letters()):
            return count
        args = self.arguments()
        if len(args) > 1:
            self.fail("cannot read a list or an interval as a number", opener)
        if opener.text == r"\{" and isinstance(args[0], sp.Atom):
            self.fail("cannot read a set as a number", opener)
        function = sp.Abs if opener.text == "|" else words.BRACKET_FUNCTIONS.get(opener.text)
        return Node(function, tuple(args), opener.place) if function else args[0]

    def arguments(self) -> list[Tree]:
        opener, outer = self.take(), (self.open_bars, self.open_integrals, self.differential)
        self.open_bars, self.open_integrals, self.differential = int(opener.text in ("|", r"\lvert")), 0, None
        args = [self.sum()]
        if infix := self.accept(r"\over", r"\choose"):
            lower = self.sum()
            over = infix.text == r"\over"
            args = [Node(sp.Mul if over else sp.binomial, (args[0], reciprocal(lower) if over else lower), infix.place)]
        while self.accept(","):
            args.append(self.sum())
        self.expect(words.BRACKETS.get(opener.text, "|"))
        self.open_bars, self.open_integrals, self.differential = outer
        return args

    def unescaped_function(self) -> Tree | None:
        """`exp(x)` and `log n`, typed without the backslash."""
        for length in (4, 3, 2):
            letters = [self.peek(i) for i in range(length)]
            name = "\\" + "".join(token.text for token in letters)
            if name in words.FUNCTIONS and not any(token.spaced or not token.text for token in letters[1:]):
                if name == r"\ln" and self.peek(2).text != "(":
                    return None
                self.index += length
                return self.function(letters[0]._replace(text=name))
        return None

    def function(self, name: Token) -> Tree:
        head, base, power = words.FUNCTIONS[name.text], None, None
        for _ in range(2):
            if name.text == r"\log" and base is None and self.accept("_"):
                base = self.argument()
            elif power is None and self.accept("^"):
                power = self.argument()
        if power is not None and evaluated(power) == -1:
            head, power = words.INVERSES.get(head) or self.fail(f"{name.text}^{{-1}} is ambiguous", name), None
        if name.text == r"\log" and base is None and self.notation.in_document:
            base = sp.Integer(2) if self.otherwise("log2") else sp.Integer(10) if self.otherwise("log10") else None
        bracketed = self.at("(", "[", r"\{", "{")
        args = self.arguments() if bracketed else [self.bare_argument()]
        if (len(args) > 1) != (head in (sp.Min, sp.Max)):
            self.fail(f"cannot read {name.text} with {len(args)} argument{'s' * (len(args) > 1)}", name)
        if bracketed and len(args) == 1 and self.at("^", "!"):
            factorial = self.at("!")
            if self.otherwise("scope", f"'{self.peek().text}' may apply to {name.text} or its argument") != factorial:
                args = [self.postfixed(args[0])]
        tree = Node(head, (*args, *([base] if base is not None else [])), name.place)
        return tree if power is None else Node(sp.Pow, (tree, power), name.place)

    def bare_argument(self) -> Tree:
        """In \\sin 2x \\cos x, the argument runs up to the next function or bracket."""
        factors = [self.term_after_sign() if self.at("-") else self.factor()]
        while self.at_factor() and not self.at("(", "[", "e", r"\frac", *words.FUNCTIONS, *words.BIG_OPERATORS):
            if self.otherwise("scope"):
                break
            factors.append(self.factor())
        if self.at("/") and self.peek(1).text not in words.FUNCTIONS and self.otherwise("scope"):
            sign = self.take()
            factors.append(reciprocal(self.factor(), sign.place))
        return joined(sp.Mul, factors)


def _is_proper_fraction(tree: Tree) -> bool:
    if not (isinstance(tree, Node) and tree.head is sp.Mul and isinstance(tree.args[1], Node)):
        return False
    top, bottom = tree.args[0], tree.args[1].args[0]
    return isinstance(top, sp.Integer) and isinstance(bottom, sp.Integer) and bool(top < bottom)
