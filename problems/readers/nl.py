"""AMPL's .nl files, after Gay, "Writing .nl files". Whatever a file holds is honoured, or refused by name."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..core import Array
from ..support.parameters import InputError
from .nl_expressions import Expressions
from .nl_tokens import TRUNCATED, BinaryTokens, TextTokens, Tokens

_HEADER = re.compile(rb"([gb])[^\r\n]*(?:\r\n?|\n)" + 9 * rb"([^\r\n]*)(?:\r\n?|\n)")
_LEAST_NUMBERS = (3, 2, 2, 2, 2, 2, 2, 2, 3)  # on each line after the first; older programs write no more
_MOST_NUMBERS = 6
_BIG_ENDIAN = 2
_SOS_SUFFIXES = ("sos", "sosno", "ref", "sosref")


@dataclass
class Program:
    """min f subject to lbx <= x <= ubx and lbg <= g <= ubg, in CasADi's terms."""

    nlp: dict[str, Any]
    x0: Array
    limits: dict[str, Array]
    notes: list[str]
    kinks: set[str]  # the nonsmooth operators that it uses


class _Header:
    def __init__(self, content: bytes) -> None:
        if not (found := _HEADER.match(content)):
            begins = re.match(rb"[gb]\d", content)
            raise InputError(f"{TRUNCATED} in its header" if begins else "it is not an AMPL .nl file")
        words = [line.partition(b"#")[0].split() for line in found.groups()[1:]]
        if any(
            len(line) < least or not b"".join(line).isdigit() for line, least in zip(words, _LEAST_NUMBERS)
        ):
            raise InputError("it is not an AMPL .nl file: its header has too few numbers")
        sizes, nonlinear, _, _, imports, discrete, entries, _, defined = (
            [*map(int, line), *[0] * _MOST_NUMBERS] for line in words
        )
        self.d, self.m, self.objectives = sizes[:3]
        self.entries, self.defined = dict(zip("JG", entries)), sum(defined)
        refused = {
            "integer or binary variables": sum(discrete),
            "complementarity constraints": nonlinear[2],
            "logical constraints": sizes[5],
            "external functions": imports[1],
        }
        if present := [what for what in refused if refused[what]]:
            what = present[0]
            raise InputError(f"it has {what} ({refused[what]}), which are not supported")
        if self.objectives > 1:
            raise InputError(f"it has {self.objectives} objectives; keep one")
        body = content[found.end() :]
        if self.d == 0 or max(self.d, self.m, self.defined) > len(body):
            raise InputError(TRUNCATED if self.d else "it has no variables")
        is_text = found[1] == b"g"
        self.tokens: Tokens = TextTokens(body) if is_text else BinaryTokens(body, imports[2] == _BIG_ENDIAN)


class _Segments:
    """The objective is the row after the constraints'."""

    def __init__(self, ca: Any, header: _Header) -> None:
        self.ca, self.header, self.tokens, self.d, self.m = ca, header, header.tokens, header.d, header.m
        self.x = ca.SX.sym("x", self.d)
        self.expressions = Expressions(ca, self.tokens, [*ca.vertsplit(self.x), *[None] * header.defined])
        self.nonlinear = [ca.SX(0.0)] * (self.m + 1)
        self.linear: dict[str, list[tuple[int, int, float]]] = {"J": [], "G": []}
        self.x0, self.maximises, self.ignored = np.zeros(self.d), False, list[str]()
        self.sides = {"b": np.zeros((2, self.d)), "r": np.zeros((2, self.m))}
        self.seen: set[str] = set()

    def _once(self, name: str) -> None:
        if name in self.seen:
            raise InputError(f"it has the segment {name} twice")
        self.seen.add(name)

    def _pairs(self, size: int, what: str) -> list[tuple[int, float]]:
        pairs = [(self.tokens.index(size, what), self.tokens.real()) for _ in range(self.tokens.integer())]
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"one of its segments lists a {what} twice")
        return pairs

    def _row(self, key: str) -> int:
        is_objective = key in "OG"
        size, what = (self.header.objectives, "objective") if is_objective else (self.m, "constraint")
        self._once(f"{key}{(index := self.tokens.index(size, what))}")
        return self.m if is_objective else index

    def _range(self) -> tuple[float, float]:
        kind, real = self.tokens.key(), self.tokens.real
        if kind == "5":
            raise InputError("it has complementarity constraints, which are not supported")
        if kind not in ("0", "1", "2", "3", "4"):
            raise InputError(f'it has "{kind}" where the kind of a bound belongs' if kind else TRUNCATED)
        lower = real() if kind in "024" else -np.inf
        return lower, lower if kind == "4" else real() if kind in "01" else np.inf

    def _defined(self) -> None:
        tokens, variables = self.tokens, self.expressions.variables
        index, count, _ = tokens.index(len(variables), "variable"), tokens.integer(), tokens.integer()
        if variables[index] is not None:
            raise InputError(f"it defines variable {index} twice")
        terms = [self.expressions.variable() * tokens.real() for _ in range(count)]
        variables[index] = sum(terms, self.expressions.read())

    def _suffix(self) -> None:
        tokens = self.tokens
        kind, count, name = tokens.integer(), tokens.integer(), tokens.name()
        if name in _SOS_SUFFIXES:
            raise InputError("it has special ordered sets, which are not supported")
        self.ignored.append(f"the suffix {name}")
        for _ in range(count):
            tokens.integer()
            (tokens.real if kind & 4 else tokens.integer)()

    def read(self, key: str) -> None:
        tokens = self.tokens
        if key in "bdkKrx":
            self._once(key)
        if key in "CO":
            row = self._row(key)
            self.maximises |= key == "O" and bool(tokens.index(2, "sense"))
            self.nonlinear[row] = self.expressions.read()
        elif key in "JG":
            row = self._row(key)
            self.linear[key] += [(row, *pair) for pair in self._pairs(self.d, "variable")]
        elif key in "br":
            for column in self.sides[key].T:
                column[:] = self._range()
        elif key == "x":
            for index, value in self._pairs(self.d, "variable"):
                self.x0[index] = value
        elif key == "d":
            self.ignored += ["the starting multipliers"] if self._pairs(self.m, "constraint") else []
        elif key in "kK":  # the lengths of the Jacobian's columns, as running sums or one by one
            for _ in range(tokens.integer()):
                tokens.integer()
        elif key == "V":
            self._defined()
        elif key == "S":
            self._suffix()
        else:
            raise InputError(f'it has a segment "{key}", which is not supported')

    def require_whole(self) -> None:
        needed = [
            "b",
            *(["r"] if self.m else []),
            *(f"C{i}" for i in range(self.m)),
            *["O0"] * self.header.objectives,
        ]
        if absent := [name for name in needed if name not in self.seen]:
            raise InputError(f"{TRUNCATED}: it lacks the segment {absent[0]}")
        for key, promised in self.header.entries.items():
            if (found := len(self.linear[key])) != promised:
                fault = TRUNCATED if found < promised else "it is damaged"
                raise InputError(
                    f"{fault}: its {key} segments have {found} entries, and its header says {promised}"
                )

    def program(self) -> Program:
        ca, (rows, columns, values) = self.ca, np.reshape(self.linear["J"] + self.linear["G"], (-1, 3)).T
        A = sparse.csc_matrix((values, (rows.astype(int), columns.astype(int))), shape=(self.m + 1, self.d))
        A.eliminate_zeros()
        A.sort_indices()
        functions = ca.vertcat(*self.nonlinear) + ca.mtimes(ca.DM(A), self.x)
        nlp = {
            "x": self.x,
            "f": (-1 if self.maximises else 1) * functions[self.m],
            "g": functions[: self.m, 0],
        }
        limits = dict(zip(("lbx", "ubx", "lbg", "ubg"), (*self.sides["b"], *self.sides["r"])))
        notes = [f"{what}: not used" for what in dict.fromkeys(self.ignored)]
        if self.maximises:
            notes.append("the objective is maximised, so its negative is minimised and reported")
        return Program(nlp, self.x0, limits, notes, self.expressions.kinks)


def read(ca: Any, content: bytes) -> Program:
    segments = _Segments(ca, _Header(content))
    while key := segments.tokens.key():
        segments.read(key)
    segments.require_whole()
    return segments.program()
