"""A document with its includes read in and its macros expanded.

A call is replaced by its body, which is put back on the input and read again, as in Knuth, "The TeXbook".
"""

import os
from collections.abc import Iterator
from pathlib import Path

from derive.core.errors import InputError
from derive.parse.documents.formats import tokens_of
from derive.parse.documents.macros import Definitions
from derive.parse.documents.sources import Sources
from derive.parse.documents.stream import END, Stream
from derive.parse.latex.tokens import Token

MAX_MACRO_DEPTH = 100
MAX_INCLUDE_DEPTH = 30
MAX_EXPANSION = 1_000_000  # tokens, and ten more for each token of the source

_INCLUDES = (r"\input", r"\include", r"\subfile", r"\import", r"\subimport")
_PACKAGES = {r"\usepackage": ".sty", r"\RequirePackage": ".sty", r"\documentclass": ".cls", r"\LoadClass": ".cls"}
_NOT_CONDITIONALS = (r"\iff", r"\ifthenelse")


class Expansion:
    def __init__(self, path: Path, sources: Sources) -> None:
        self.root, self.sources, self.stream = path, sources, Stream()
        self.definitions = Definitions(self.stream)
        self.packages: set[Path] = set()
        self.allowance = MAX_EXPANSION
        self.stream.open(path, tokens_of(path, sources))

    def __iter__(self) -> Iterator[Token]:
        """The tokens. `\\begin{name}` and `\\end{name}` come as one token each."""
        stream, macros, readers = self.stream, self.definitions.macros, self.definitions.readers
        while stream.files:
            token = stream.take()
            depth, text = stream.depth, token.text
            self.allowance += 0 if depth else 10
            if text in (r"\begin", r"\end"):
                token = Token(text := f"{text}{{{stream.word()}}}", token.place)
            if token is END or text in (r"\end{document}", r"\endinput"):
                stream.close()
            elif text[0] != "\\":
                if not self.in_package():
                    yield token
            elif text in macros and macros[text].builtin and macros[text].body[0].text in macros:
                yield Token(macros[text].body[0].text, token.place)
            elif text in macros:
                self.expand(token, depth)
            elif text in readers:
                readers[text]()
            elif text in _INCLUDES:
                self.include(token)
            elif text in _PACKAGES:
                self.load_packages(token)
            elif text == r"\iffalse":
                self.skip_branch()
            elif not self.in_package():
                yield token

    def in_package(self) -> bool:
        return bool(self.packages) and self.stream.files[-1][0] in self.packages

    def expand(self, call: Token, depth: int) -> None:
        if depth >= MAX_MACRO_DEPTH:
            problem = f"the macro {call.text} expands in a loop, or deeper than the limit of {MAX_MACRO_DEPTH} levels"
            raise InputError(f"{self.sources.locate(call.place)}: {problem}")
        tokens = self.definitions.macros[call.text].called(self.stream, call.place)
        self.allowance = min(self.allowance - len(tokens) - 1, MAX_EXPANSION)
        if self.allowance < 0:
            problem = f"the macro {call.text} expands past the limit of {MAX_EXPANSION:,} tokens"
            raise InputError(f"{self.sources.locate(call.place)}: {problem}")
        self.stream.push(tokens, depth + 1)

    def skip_branch(self) -> None:
        level = 1
        while level and (token := self.stream.take()) is not END:
            level += token.text.startswith(r"\if") and token.text not in _NOT_CONDITIONALS
            level -= token.text == r"\fi" or (token.text == r"\else" and level == 1)

    def find(self, *names: str) -> Path | None:
        folders = (self.root.parent, self.stream.files[-1][0].parent)
        return next((folder / name for folder in folders for name in names if os.path.isfile(folder / name)), None)

    def file_name(self, command: Token) -> str:
        if self.stream.accept("{"):
            tokens = self.stream.until("}", within_paragraph=True)
        else:
            tokens = [self.stream.take_visible()]
            while (token := self.stream.take()).text.strip() and token.text[0] not in "\\%}":
                tokens.append(token)
            self.stream.push([token])
        macros = self.definitions.macros
        name = "".join(t.text for part in tokens for t in (macros[part.text].body if part.text in macros else [part]))
        folder_first = command.text.endswith("import")
        return os.path.join(name, self.stream.word()) if folder_first else name.strip(' "')

    def include(self, command: Token) -> None:
        name = self.file_name(command)
        path, where = self.find(name + ".tex", name), self.sources.locate(command.place)
        if path is None:
            self.sources.warn(command.place, f"cannot find the included file '{name}', so it is not checked")
        elif any(os.path.samefile(path, opened) for opened, _, _ in self.stream.files):
            raise InputError(f"{where}: '{name}' includes itself in a loop")
        elif len(self.stream.files) > MAX_INCLUDE_DEPTH:
            raise InputError(f"{where}: includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH} levels")
        else:
            self.open(path, command)

    def load_packages(self, command: Token) -> None:
        self.stream.optional()
        first, *others = self.stream.word().split(",")
        if others:
            self.stream.push([Token(text, command.place) for text in (command.text, "{", ",".join(others), "}")])
        path = self.find(first.strip() + _PACKAGES[command.text])
        if path and path not in self.packages:
            self.packages.add(path)
            self.open(path, command)

    def open(self, path: Path, command: Token) -> None:
        try:
            tokens = tokens_of(path, self.sources)
        except InputError as error:
            if "limit" in str(error):
                raise
            self.sources.warn(command.place, f"{error}, so it is not checked")
            return
        self.stream.open(path, tokens)
