"""Numbers and names: 1{,}5, \\hat p_n, f'(x), P(X > 1)."""

import re
from abc import abstractmethod
from collections.abc import Sequence

import sympy as sp

from derive.core.errors import InputError
from derive.core.names import symbol
from derive.parse.latex import vocabulary as words
from derive.parse.latex.cursor import Cursor, top_level
from derive.parse.latex.tokens import NUMBER_COMMA, Token, spell
from derive.parse.limits import exact_number
from derive.parse.tree import Node, Tree, decimal, normal_cdf

_OPERATOR_WORD = re.compile(r"(?:[Vv]ar|[Cc]ov|[Cc]orr?|Pr|Prob|SD|SE|sd|MSE|Bias|Bin|Poi|Exp|Geom?)(?=[(\[_])")
_EVENT_MARKS = (*words.RELATIONS, r"\in", r"\mid", r"\cap", r"\cup")


def plain_name(token: Token) -> str:
    return re.sub(r"^\\(?:text|mathrm)\{(.*)\}$", r"\1", token.text).removeprefix("\\")


class Atoms(Cursor):
    @abstractmethod
    def arguments(self) -> list[Tree]:
        """The expressions in the bracket that opens here."""

    @abstractmethod
    def argument(self) -> Tree:
        """A group or a single token, as TeX takes the argument of a command."""

    def digits(self) -> str:
        run = ""
        while self.peek().is_digit and not (run and self.peek().spaced):
            run += self.take().text
        return run

    def thousands_follow(self, offset: int) -> bool:
        group = [self.peek(offset + i) for i in range(4)]
        whole = all(t.is_digit for t in group[:3]) and not any(t.spaced for t in group[1:3])
        return whole and (not group[3].is_digit or group[3].spaced > 0)

    def number(self) -> Tree:
        start, whole, decimals = self.peek(), self.digits(), ""
        while self.peek().is_digit:
            if not self.thousands_follow(0):
                self.fail("two numbers stand side by side")
            whole += self.digits()
        while self.at(NUMBER_COMMA) and whole.strip("0") and self.thousands_follow(1):
            plain = len(whole) > 3 or self.peek(4).text in (NUMBER_COMMA, ".")
            round_number = all(self.peek(i).text == "0" for i in (1, 2, 3))
            refusal = "" if round_number else "this comma may mark thousands or decimals"
            if not plain and self.otherwise("comma", refusal):
                break
            self.take()
            whole += self.digits()
        while self.notation.point_may_group and self.at(".") and whole.strip("0") and self.thousands_follow(1):
            if len(whole) <= 3 and self.peek(4).text != "." and not self.otherwise("comma"):
                break
            self.take()
            whole += self.digits()
        if self.at(".", NUMBER_COMMA) and (self.peek(1).is_digit or self.peek(1).text in (r"\overline", r"\bar")):
            self.take()
            decimals = self.digits()
            while self.peek().is_digit and self.thousands_follow(0):
                decimals += self.digits()
        elif not whole:
            self.expected("a number")
        try:
            value, unit = exact_number(f"{whole or 0}.{decimals}"), sp.Rational(1, 10 ** len(decimals))
        except InputError as error:
            self.fail(str(error), start)
        if (decimals or self.peek(-1).text in (".", NUMBER_COMMA)) and self.at(r"\overline", r"\bar"):
            return self.recurring(value, unit)
        if decimals and self.notation.in_document and self.accept(r"\dots"):
            return Node(decimal, (value, 2 * unit), start.place)
        return Node(decimal, (value, unit), start.place) if decimals else value

    def recurring(self, value: sp.Rational, unit: sp.Rational) -> Tree:
        self.take()
        period = self.raw_argument()
        if not 0 < len(period) < 100 or not all(token.is_digit for token in period):
            self.fail("expected recurring digits under the bar")
        return value + unit * sp.Rational(int("".join(token.text for token in period)), 10 ** len(period) - 1)

    def at_name(self) -> bool:
        token = self.peek()
        styled = token.text.endswith("}") and token.text.startswith((r"\math", r"\text{"))
        return token.is_letter or token.text in words.ACCENTS or token.text in words.EXPECTATIONS or styled

    def stem(self) -> str:
        """A letter with its accents."""
        token = self.take()
        if token.text in words.ACCENTS:
            with self.deeper():
                braced = self.accept("{")
                if not (self.peek().is_letter or self.at(*words.ACCENTS)):
                    self.expected("a letter")
                stem, underscore, subscript = (self.name() if braced else self.stem()).partition("_")
                if braced:
                    self.expect("}")
                return stem + words.ACCENTS[token.text] + underscore + subscript
        return plain_name(token)

    def name(self) -> str:
        """A letter with its accents, primes, subscript and marks such as ^* or ^{(n)}."""
        stem, _, subscript = self.stem().partition("_")
        mark, mentioned = "", {symbol(subscript).name, *subscript}
        while True:
            if self.accept("'"):
                stem += "prime"
            elif self.at("_") and not subscript:
                self.take()
                content = self.raw_argument()
                subscript = "".join(map(plain_name, content)) or self.fail("the subscript is empty")
                subscript = subscript if subscript.isalnum() or subscript == "*" else f"{{{subscript}}}"
                mentioned |= self.letters(content)
            elif self.at("^") and (content := self.decoration(stem)):
                primes = sum(token.text == r"\prime" for token in content)
                stem += "prime" * primes
                mark += "" if primes else "^" + "".join(map(plain_name, content)).replace("cdot", "*")
                mentioned |= self.letters(content)
            elif self.at("^") and not subscript and self.subscript_follows():
                continue
            else:
                break
        name = symbol(stem + ("_" + subscript if subscript else "") + mark).name
        self.mentions[name] = mentioned
        return name

    @staticmethod
    def letters(tokens: Sequence[Token]) -> set[str]:
        return {symbol(plain_name(token)).name for token in tokens if token.is_letter}

    def decoration(self, stem: str) -> list[Token]:
        """Take a superscript that is part of the name, and leave a power."""
        start = self.index
        self.take()
        content = self.raw_argument()
        texts = [token.text for token in content]
        bracketed = texts[:1] == ["("] and len(list(top_level(content))) == 2 and stem != "e"
        order = bracketed and (len(texts) == 3 or (self.notation.in_document and not {"+", "-"} & set(texts)))
        self.guessed |= bracketed and not order
        label = len(texts) == 1 and texts[0].startswith((r"\text{", r"\mathrm{")) and len(plain_name(content[0])) > 1
        if order or label or texts in (["*"], [r"\cdot"], [r"\star"]) or set(texts) == {r"\prime"}:
            return content
        self.index = start
        return []

    def subscript_follows(self) -> bool:
        """Turn x^2_i into x_i^2."""
        start = self.index
        self.take()
        self.raw_argument()
        middle = self.index
        if swap := bool(self.accept("_")):
            self.raw_argument()
            self.tokens[start : self.index] = self.tokens[middle : self.index] + self.tokens[start:middle]
        self.index = start
        return swap

    def variable(self) -> sp.Symbol:
        if not (self.peek().is_letter or self.at(*words.ACCENTS)):
            self.expected("a variable")
        return symbol(self.name())

    def named(self) -> Tree:
        start, first = self.index, self.peek()
        word = _OPERATOR_WORD.match("".join(self.peek(i).text for i in range(6)))
        if word or not (first.is_letter or first.text in words.ACCENTS):
            self.index += len(word[0]) if word else 1
            return self.operator(start)
        name = self.name()
        if name == "e" and name not in self.notation.variables:
            return sp.E
        if name == "Gamma" and self.at("{"):
            return Node(sp.gamma, (self.argument(),), first.place)
        if self.at("(", "[", r"\{") and (applied := self.applied(name, start)) is not None:
            return applied
        if name == "Delta" and self.peek().is_letter:
            self.fail("\\Delta may be a factor or an increment: give the increment one letter", first)
        if self.notation.in_document:
            self.refuse_other_algebra(name, first)
        (self.before_bracket if self.at("(", "[") else self.plain_names).add(name)
        return sp.pi if name == "pi" and name not in self.notation.variables else symbol(name)

    def refuse_other_algebra(self, name: str, first: Token) -> None:
        following = self.peek().text
        if first.text in ("E", "P") and following.isupper() and len(following) == 1:
            self.fail(f"{first.text}{following} may be an expectation or a probability", first)
        if first.text == "d" and self.peek().is_letter and not self.peek().spaced and not self.peek(1).text:
            self.fail(f"d{following} may be a differential", first)
        if first.text in (r"\Delta", r"\Sigma", r"\Pi") and (self.peek().is_letter or "_" in name):
            self.fail(f"{first.text} may be an operator", first)
        if [self.peek(i).text for i in range(6)] == list("^{-1}(") and name[0] in "PFGHfgh":
            self.fail(f"{name}^{{-1}} may be an inverse function", first)
        power = self.peek(2 if self.peek(1).text == "{" else 1).text
        if following == "^" and name[0].isupper() and power in ("T", "c", "C"):
            self.fail(f"{name}^{power} may be a transpose or a complement", first)

    def applied(self, name: str, start: int) -> Tree | None:
        """The call, if this name and the bracket after it are one; None if they are a product."""
        content = self.bracketed()
        outer = [token.text for _, token in top_level(content)]
        if name in ("o", "O") and self.at("("):
            self.fail("cannot read an order term", self.tokens[start])
        function = words.LETTER_FUNCTIONS.get((name, outer.count(",") + 1))
        if name == "Phi" and self.notation.in_document and "," not in outer:
            function = normal_cdf
        if function and self.at("(") and name not in self.notation.functions:
            return Node(function, tuple(self.arguments()), self.tokens[start].place)
        if any(text in _EVENT_MARKS for text in outer) or (name in ("E", "P") and not self.at("(")):
            return self.operator(start)
        alone = len(content) == 1 or all(token.is_digit or token.text in (".", NUMBER_COMMA) for token in content)
        if name == "pi" and not self.notation.in_document and name not in self.notation.functions:
            return None
        alone = alone or (outer[1:2] == ["_"] and len(outer) <= 4 and not {"+", "-"} & set(outer))
        stem = name.partition("_")[0].removesuffix("prime")
        known = name in self.notation.functions or stem == "f" or "^(" in name
        if not known and not (self.at("(") and (alone or "," in outer or ";" in outer)):
            return None
        self.called.add(name)
        if self.notation.in_document:
            return self.operator(start)
        args, base = self.arguments(), re.sub(r"(?:prime)+(?=_|$)", "", name)
        if (order := (len(name) - len(base)) // len("prime")) and len(args) == 1 and isinstance(args[0], sp.Symbol):
            return Node(sp.Derivative, (Node(sp.Function(base), (args[0],)), args[0], sp.Integer(order)))
        return Node(sp.Function(name), tuple(args))

    def bracket_of_letters(self) -> sp.Symbol | None:
        """[SI] counts pairs: nobody brackets a bare product."""
        content = self.bracketed()
        if not 0 < len(content) <= 3 or not all(token.is_letter for token in content):
            return None
        if self.peek(len(content) + 2).text == "_":
            return None
        self.index += len(content) + 2
        return self.opaque_term(f"[{spell(content)}]", content)

    def opaque_term(self, text: str, tokens: Sequence[Token]) -> sp.Symbol:
        self.mentions[text] = self.letters(tokens)
        self.opaque.add(sp.Symbol(text))
        return sp.Symbol(text)

    def operator(self, start: int) -> Tree:
        """An upright name, or in a document an opaque term such as Var(X)."""
        first = self.tokens[start]
        while self.at("_", "'") or (self.at("^") and self.notation.in_document):
            if self.take().text != "'":
                self.raw_argument()
        if not self.at("(", "[", r"\{"):
            if first.text.startswith(r"\mathrm{") and self.index == start + 1 and not self.at_name():
                return symbol(plain_name(first))
            self.fail(f"cannot read '{spell(self.tokens[start : self.index])}'", first)
        if not self.notation.in_document:
            self.fail(f"cannot read '{spell(self.tokens[start : self.index])}' as a function of numbers", first)
        if first.text in (r"\mathcal{O}", r"\mathrm{O}", r"\mathrm{o}"):
            self.fail("cannot read an order term", first)
        head, content = self.tokens[start : self.index], self.bracketed()
        self.index += len(content) + 2
        label = "".join(re.sub(r"^\\\w+\{(.*)\}$", r"\1", token.text) for token in head)
        inside = spell(token._replace(spaced=0) for token in content)
        return self.opaque_term(f"{label}({inside})", [*head, *content])
