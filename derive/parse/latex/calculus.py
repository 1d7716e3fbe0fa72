"""Sums, products, integrals, limits, derivatives and cases of a LaTeX formula."""

import sympy as sp

from derive.parse.latex import vocabulary as words
from derive.parse.latex.grammar import Arithmetic
from derive.parse.latex.tokens import DIFFERENTIAL
from derive.parse.tree import COMPARISONS, Node, Tree, evaluated, joined, negative, replaced, walk

_DIFFERENTIALS = ("d", DIFFERENTIAL, r"\partial")
_OTHERWISE = ("otherwise", "else", "sonst", "sinon", "elsewhere", "o.w", "o/w", "altrimenti", "otro")
_IF = ("if", "for", "when", "falls", "wenn", "für", "si", "se")


class Formula(Arithmetic):
    """The whole grammar."""

    stated_variable: sp.Symbol | None = None  # the x of the last bound such as _{x=0}

    def calculus(self) -> Tree | None:
        if self.at(r"\sum", r"\prod"):
            return self.series()
        if self.at(r"\int"):
            return self.integral()
        if self.at(r"\lim"):
            return self.limit()
        if self.at(r"\begin{cases}", r"\begin{dcases}"):
            return self.cases()
        if self.at(r"\partial") and self.peek(1).text == "_":
            self.index += 2
            variable = self.argument()
            if not isinstance(variable, sp.Symbol):
                self.fail("expected a variable under \\partial")
            return self.derivative_of(None, [variable] * (self.order() if self.at("^") else 1))
        return self.derivative() if self.at(r"\frac") and self.is_derivative() else None

    def operand(self, variable: sp.Symbol) -> Tree:
        """The term after an operator, and the following ones as far as they hold its variable."""
        if self.at("{") and self.notation.in_document and self.otherwise("scope"):  # braces do not show on the page
            del self.tokens[self.index + len(self.bracketed()) + 1], self.tokens[self.index]
        terms = [self.term() if self.at("-", "+") else self.product(under_operator=True)]
        while self.at("+", "-"):
            state = self.index, list(self.tokens), self.differential, self.open_dots
            if self.peek(1).text in words.BIG_OPERATORS:
                break
            term = self.term()
            if not self.depends_on(term, variable) and not self.otherwise("scope"):
                self.index, self.tokens, self.differential, self.open_dots = state
                break
            terms.append(term)
        return self.bound(joined(sp.Add, terms), variable)

    def series(self) -> Tree:
        sign = self.take()
        if self.at("^"):
            self.subscript_follows()
        self.expect("_")
        if not self.accept("{"):
            self.fail(f"the range of this {sign.text} is not stated", sign)
        variable, lower, upper = self.index_range()
        self.expect("}")
        if upper in (None, sp.oo) and self.accept("^"):
            upper = self.argument()
        if upper is None:
            self.fail(f"this {sign.text} has no upper limit", sign)
        head = sp.Sum if sign.text == r"\sum" else sp.Product
        return Node(head, (self.operand(variable), Node(sp.Tuple, (variable, lower, upper))), sign.place)

    def index_range(self) -> tuple[sp.Symbol, Tree, Tree | None]:
        """k = 0, k \\ge 1, 0 \\le k < n, or k \\in \\mathbb{N}_0."""
        start = self.peek()
        if self.peek(1).text == r"\in":
            variable = self.variable()
            self.take()
            if self.accept(r"\mathbb{Z}"):
                return variable, -sp.oo, sp.oo
            self.expect(r"\mathbb{N}")
            if self.accept("_"):
                return variable, self.argument(), sp.oo
            from_zero = self.otherwise("naturals", "\\mathbb{N} may start at 0 or at 1: write the range out")
            return variable, sp.Integer(0 if from_zero else 1), sp.oo
        first = self.sum()
        relation = self.accept("=", r"\ge", ">", r"\le", "<") or self.fail("the range is not stated", start)
        second, upper = self.sum(), None if relation.text == "=" else sp.oo
        variable, lower = (second, first) if relation.text in (r"\le", "<") else (first, second)
        if relation.text in (r"\le", "<"):
            last = self.accept(r"\le", "<") or self.fail("the range has no lower limit", start)
            upper = self.sum() if last.text == r"\le" else Node(sp.Add, (self.sum(), sp.S.NegativeOne))
        if not isinstance(variable, sp.Symbol):
            self.fail("expected one index", start)
        return variable, Node(sp.Add, (lower, sp.S.One)) if relation.text in "<>" else lower, upper

    def bounds(self) -> list[Tree]:
        if self.at("^") and not self.subscript_follows():
            self.fail("the lower limit is missing")
        if not self.accept("_"):
            return []
        if self.at(r"\mathbb{R}") or (self.at("{") and [t.text for t in self.bracketed()] == [r"\mathbb{R}"]):
            self.raw_argument()
            return [-sp.oo, sp.oo]
        if self.at("{") and self.peek(1).is_letter and self.peek(2).text == "=":
            brace = self.take()
            self.stated_variable = self.variable()
            self.tokens[self.index] = brace
        lower = self.argument()
        if not self.accept("^"):
            return [lower]
        if self.at("{") and self.peek(1).is_letter and self.peek(2).text == "=":
            del self.tokens[self.index + 1 : self.index + 3]
        return [lower, self.argument()]

    def integral(self) -> Tree:
        sign, bounds = self.take(), self.bounds()
        if len(bounds) == 1:
            self.fail("cannot read the region of this integral", sign)
        self.open_integrals += 1
        leads = self.at_differential()
        body = sp.S.One if leads else self.sum()
        variable, self.differential = self.differential, None
        if variable is None:
            if not self.at_differential():
                self.expected("a differential such as dx")
            self.take()
            variable = self.variable()
            if self.at("(") and len(self.bracketed()) == 1:
                self.fail("cannot read an integral with respect to a measure")
        if self.open_integrals == 1 and self.at_differential():
            self.fail("this differential has no integral")
        self.open_integrals -= 1
        if leads and self.at_factor():
            body = self.product()
        elif self.at("^"):
            self.fail("cannot read a power of a differential")
        limits = Node(sp.Tuple, (variable, *bounds)) if bounds else variable
        return Node(sp.Integral, (self.bound(body, variable), limits), sign.place)

    def between_bounds(self, tree: Tree) -> Tree:
        start, self.stated_variable = self.peek(), None
        bounds = self.bounds()
        variable = self.stated_variable
        if variable is None and len(bounds) == 2:
            present = evaluated(tree).free_symbols
            hint = self.notation.integration_variable
            variable = hint if hint in present else next(iter(present)) if len(present) == 1 else None
        if variable is None:
            self.fail("it is unclear which variable takes these values", start)
        tree = self.bound(tree, variable)
        values = [_value_at(tree, variable, point, side) for point, side in zip(bounds, "+-", strict=False)]
        return values[0] if len(values) == 1 else Node(sp.Add, (values[1], negative(values[0])))

    def approach(self) -> tuple[sp.Symbol, Tree, str]:
        """n \\to \\infty, x \\to 0^+ or x \\downarrow 0."""
        variable = self.variable()
        arrow = self.accept(r"\to", r"\downarrow", r"\uparrow") or self.expected("'\\to'")
        side = {r"\downarrow": "+", r"\uparrow": "-"}.get(arrow.text, "+-")
        end = self.index
        while end < len(self.tokens) and self.tokens[end].text not in ("}", "^", "_"):
            end += 1
        after = "".join(token.text for token in self.tokens[end : end + 4])
        if mark := next((m for m in ("^+", "^-", "^{+}", "^{-}", "_+", "_-") if after.startswith(m)), ""):
            side = mark.strip("^_{}")
            del self.tokens[end : end + len(mark)]
        elif end > self.index + 1 and self.tokens[end - 1].text in ("+", "-"):
            side = self.tokens.pop(end - 1).text
        return variable, self.sum(), side

    def limit(self) -> Tree:
        sign = self.take()
        self.expect("_")
        self.expect("{")
        variable, point, side = self.approach()
        self.expect("}")
        return Node(sp.Limit, (self.operand(variable), variable, point, sp.Symbol(side)), sign.place)

    def is_derivative(self) -> bool:
        """Both parts of the fraction start with a d, and the lower goes on with a variable."""
        start = self.index
        self.take()
        top, bottom = self.raw_argument(), self.raw_argument()
        self.index = start
        if [token.text for token in top + bottom[:1]] == [r"\delta"] * 2 and len(bottom) == 2:
            self.fail("this \\delta may be meant as \\partial")
        if not (top and top[0].text in _DIFFERENTIALS and len(bottom) > 1 and bottom[0].text in _DIFFERENTIALS):
            return False
        return bottom[1].is_letter and not any(token.text in ("+", "-") for token in bottom)

    def order(self) -> int:
        self.expect("^")
        order = self.argument()
        if not isinstance(order, sp.Integer) or not 0 < order <= 20:
            self.fail("the order of a derivative must be a number from 1 to 20", self.peek(-1))
        return int(order)

    def derivative(self) -> Tree:
        start = self.take()
        braced = self.accept("{")
        self.take()
        order = self.order() if braced and self.at("^") else 1
        body = None if not braced or self.at("}") else self.product()
        if braced:
            self.expect("}")
        self.expect("{")
        variables: list[sp.Symbol] = []
        while self.accept(*_DIFFERENTIALS):
            variable = self.variable()
            variables += [variable] * (self.order() if self.at("^") else 1)
        self.expect("}")
        if len(variables) != order:
            self.fail("the orders above and below the line differ", start)
        return self.derivative_of(body, variables)

    def derivative_of(self, body: Tree | None, variables: list[sp.Symbol]) -> Tree:
        if body is None and self.at("(", "[", r"\{"):
            body = self.factor()
            if self.at_factor() and not self.otherwise("scope"):
                body = Node(sp.Mul, (body, self.product()))
        elif body is None:
            body = self.term()
        for variable in dict.fromkeys(variables):
            if not self.depends_on(body, variable):  # in dS/dt, S is a function of t
                for part in walk(body):
                    if isinstance(part, sp.Symbol):
                        self.mentions.setdefault(part.name, set()).add(variable.name)
            body = self.bound(body, variable)
        return Node(sp.Derivative, (body, *variables))

    def cases(self) -> Tree:
        end, branches = self.take().text.replace("begin", "end"), []
        while not self.accept(end):
            value = self.sum()
            self.accept(",", ";")
            self.expect("&")
            branches.append(Node(sp.Tuple, (value, self.case_condition())))
            self.accept(",", ";", ".")
            if not self.at(end):
                self.expect("\\\\")
        return Node(sp.Piecewise, tuple(branches)) if branches else self.fail("there are no cases")

    def case_condition(self) -> Tree:
        self.accept(r"\quad")
        if (prose := self.peek().prose) is not None:
            if any(word in prose.lower() for word in _OTHERWISE):
                self.take()
                return sp.true
            if prose.strip(" ,") not in _IF:
                self.fail(f"cannot read the condition '{prose}'")
            self.take()
        return joined(sp.And, self.comparisons([self.sum()]))

    def comparisons(self, subjects: list[Tree]) -> list[Tree]:
        """The links of a chain such as a, b < c < d, whose first sides have been read."""
        links: list[Tree] = []
        while relation := COMPARISONS.get(words.RELATIONS.get(self.peek().text, "")):
            sign, right = self.take(), self.sum()
            links += [Node(relation, (left, right), sign.place) for left in subjects]
            subjects = [right]
        return links or self.expected("a comparison")


def _value_at(tree: Tree, variable: sp.Symbol, point: Tree, side: str) -> Tree:
    """By substitution where that is defined, and as a limit from inside the interval elsewhere."""
    binds = any(isinstance(n, Node) and n.head in (sp.Derivative, sp.Integral, sp.Sum, sp.Limit) for n in walk(tree))
    if binds:
        return Node(_substituted, (tree, variable, point))
    value = replaced(tree, variable, point)
    infinite = (sp.oo, -sp.oo, sp.zoo, sp.nan)
    if evaluated(point).has(*infinite) or evaluated(value).has(*infinite):
        return Node(sp.Limit, (tree, variable, point, sp.Symbol(side)))
    return value


def _substituted(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, evaluate: bool = True) -> sp.Expr:
    return sp.Subs(expr, variable, point)
