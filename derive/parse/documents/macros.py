"""Macro definitions and their calls. Only substitution is done: TeX is never run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from derive.parse.documents.stream import END, Stream
from derive.parse.latex.tokens import Token

# A body with any of these computes, so substituting it would say something else than TeX does.
_PROGRAMMING = re.compile(r"\\(?:if(?!f$)\w*|csname|expandafter|futurelet|loop|mathchoice|mathpalette|If\w+|\w*@.*)$")


@dataclass(frozen=True)
class Parameter:
    """An argument: in braces, in optional square brackets, an optional star, or running up to a delimiter."""

    default: tuple[Token, ...] | None = None
    star: bool = False
    delimiter: str = ""


@dataclass(frozen=True)
class Macro:
    body: tuple[Token, ...]
    parameters: tuple[Parameter, ...] = ()
    opener: str = ""
    builtin: bool = False  # a copy of a command of LaTeX itself, which later redefinitions do not touch

    def called(self, stream: Stream, place: int) -> list[Token]:
        """The expansion. The body's tokens stand at the call, and the arguments keep their own lines."""
        if self.opener:
            stream.accept(self.opener)
        arguments = [_argument(parameter, stream, place) for parameter in self.parameters]
        result: list[Token] = []
        body = iter(self.body)
        for token in body:
            number = next(body, END).text if token.text == "#" else ""
            if number.isdecimal() and 0 < int(number) <= len(arguments):
                result += arguments[int(number) - 1]
            else:
                result.append(Token(token.text, place))
        return result


def _argument(parameter: Parameter, stream: Stream, place: int) -> Sequence[Token]:
    if parameter.star:
        stream.accept("*")
        return []
    if parameter.delimiter:
        return stream.until(parameter.delimiter, within_paragraph=True)
    if parameter.default is None:
        return stream.argument()
    given = stream.optional()
    return [Token(token.text, place) for token in parameter.default] if given is None else given


def _tokens(*texts: str) -> tuple[Token, ...]:
    return tuple(Token(text, 0) for text in texts)


class Definitions:
    """The macros defined so far. An environment `name` is the two macros `\\begin{name}` and `\\end{name}`."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.macros: dict[str, Macro] = {}
        self.readers: dict[str, Callable[[], None]] = {
            **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\DeclareRobustCommand"), self.command),
            **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), self.primitive),
            **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), self.environment),
            **dict.fromkeys(
                (r"\NewDocumentCommand", r"\RenewDocumentCommand", r"\DeclareDocumentCommand"), self.xparse
            ),
            r"\providecommand": lambda: self.command(replace=False),
            r"\let": self.copy,
            r"\DeclareMathOperator": self.operator,
            r"\DeclarePairedDelimiter": self.paired,
        }

    def define(self, name: str, macro: Macro) -> None:
        if not name.startswith("\\") or name in self.readers or name in (r"\begin", r"\end", r"\par", r"\[", r"\]"):
            return
        if any(_PROGRAMMING.match(token.text) for token in macro.body):
            self.macros.pop(name, None)
        else:
            self.macros[name] = macro

    def signature(self) -> tuple[Parameter, ...]:
        count = "".join(token.text for token in self.stream.optional() or ()).strip()
        parameters = [Parameter()] * (int(count) if count in tuple("123456789") else 0)
        if parameters and (default := self.stream.optional()) is not None:
            parameters[0] = Parameter(tuple(default))
        return tuple(parameters)

    def command(self, replace: bool = True) -> None:
        self.stream.accept("*")
        name, parameters, body = self.stream.word(), self.signature(), self.stream.argument()
        if replace or name not in self.macros:
            self.define(name, Macro(tuple(body), parameters))

    def environment(self) -> None:
        self.stream.accept("*")
        name, parameters = self.stream.word(), self.signature()
        self.define(rf"\begin{{{name}}}", Macro(tuple(self.stream.argument()), parameters))
        self.define(rf"\end{{{name}}}", Macro(tuple(self.stream.argument())))

    def primitive(self) -> None:
        name = self.stream.take_visible().text
        pattern = [token.text for token in self.stream.until("{", within_paragraph=True) if not token.text.isspace()]
        body = self.stream.until("}")
        opener, *parts = "\0".join(pattern).split("#")
        marks = [opener.strip("\0"), *(part[2:].strip("\0") for part in parts)]
        if any("\0" in mark for mark in marks):
            self.macros.pop(name, None)
        else:
            self.define(name, Macro(tuple(body), tuple(Parameter(delimiter=mark) for mark in marks[1:]), marks[0]))

    def xparse(self) -> None:
        name, kinds, body = self.stream.word(), self.stream.word().replace(" ", ""), self.stream.argument()
        found = re.findall(r"O\{[^{}]*\}|.", kinds)
        if all(kind == "m" or kind.startswith("O{") for kind in found):
            defaults = [None if kind == "m" else _tokens(*re.findall(r"\\[A-Za-z]+|.", kind[2:-1])) for kind in found]
            self.define(name, Macro(tuple(body), tuple(map(Parameter, defaults))))

    def copy(self) -> None:
        name = self.stream.take_visible().text
        self.stream.accept("=")
        original = self.stream.take_visible()
        if original.text in (r"\relax", r"\undefined"):
            self.macros.pop(name, None)
        else:
            self.define(name, self.macros.get(original.text) or Macro((original,), builtin=True))

    def operator(self) -> None:
        self.stream.accept("*")
        name, body = self.stream.word(), self.stream.argument()
        self.define(name, Macro((*_tokens(r"\operatorname", "{"), *body, *_tokens("}"))))

    def paired(self) -> None:
        name, left, right = self.stream.word(), self.stream.argument(), self.stream.argument()
        body = (*_tokens(r"\left"), *left, *_tokens("#", "3", r"\right"), *right)
        self.define(name, Macro(body, (Parameter(star=True), Parameter(default=()), Parameter())))
