"""Parse an expression written in SAS, R or Python spelling. The text is never run.

Each token is respelt for Python's grammar, in which ``and`` binds as R's ``&`` does; names and values become
placeholders. The syntax tree is then rebuilt from the few forms that an expression may use.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

from r4subreport.errors import InputError, suggest
from r4subreport.records.functions import FUNCTIONS, takes

MAX_LENGTH = 100_000
MAX_DEPTH = 50
MAX_RANGE = 1000
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

_TOKEN = re.compile(
    r"""(?P<space>\s+)
    |(?P<day>(?:'[0-9]{1,2}[A-Za-z]{3}[0-9]{4}'|"[0-9]{1,2}[A-Za-z]{3}[0-9]{4}")[dD]\b)
    |(?P<text>"(?:[^"\\]|\\.|"")*"|'(?:[^'\\]|\\.|'')*')
    |(?P<range>[0-9]{1,9}\s*:\s*[0-9]{1,9}(?![0-9.]))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?L?)
    |(?P<call>(?:(?:is|as|pd)\.\w+|[^\W\d]\w*|(?:\.str)?\.\w+)(?=\s*\())
    |(?P<name>`[^`]+`|[^\W\d]\w*(?:\.(?!str\.)(?:--|\*)?[A-Za-z]\w*\b(?!\s*\())?)
    |(?P<dot>\.(?!\w))
    |(?P<sign>%in%|[=!^~<>]=|<>|&&|\|\||\*\*|[=<>≠≤≥&|!~^()\[\]{},+*/-])""",
    re.VERBOSE | re.DOTALL,
)
_PREFIXED = re.compile(r"(?P<name>(?:--|\*)[A-Z]\w*)")  # as the guides write --STDTC and *FL
_SIGNS = {"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "~": "not", "%in%": "in", "=": "=="}
_SIGNS |= {"^=": "!=", "~=": "!=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
# These words are operators after a value, and names elsewhere. Python's | and & are free to stand for SAS's between
# and ||, and bind as they do: after arithmetic and before comparisons.
_INFIX = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "^": "**", "between": "|"}
_INFIX |= {word: word for word in ("and", "or", "in", "is")}
_CONSTANTS = {"TRUE": True, "True": True, "FALSE": False, "False": False}
_CONSTANTS_MISSING = ("NA", "None", "NA_real_", "NA_character_", "NA_integer_")
_COMPARED = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.BitAnd: "cat"}
_BRACKETS = {**dict.fromkeys("([{", 1), **dict.fromkeys(")]}", -1)}
_EXAMPLE = """Write it like AGE >= 65 & AEREL %in% c("POSSIBLE", "PROBABLE")."""


@dataclass(frozen=True)
class Node:
    """An operation on other nodes, or a ``column``, ``value`` or ``list`` leaf. A missing value is ``""``."""

    operation: str
    operands: tuple["Node", ...] = ()
    value: Any = None

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


@dataclass(frozen=True)
class Expression:
    text: str  # as written, on one line and with single quotes
    tree: Node

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.tree.walk() if node.operation == "column"))


def parse(text: str, what: str = "expression", *, bars_join: bool = False, spare_levels: int = 0) -> Expression:
    """The expression that ``text`` spells, or an `InputError` that says what is wrong with it.

    ``||`` is R's "or", unless ``bars_join`` makes it SAS's concatenation. ``spare_levels`` are for an expression
    that the package has put together from the user's, each of which may be at the limit.
    """
    if not isinstance(text, str):
        raise InputError(f"the {what} must be text, not {type(text).__name__}", hint=f"Put it in quotes. {_EXAMPLE}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the {what} is longer than {MAX_LENGTH:,} characters", hint="Derive a flag in the data.")
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"the {what} holds half of a character", hint="Check the encoding of the file that it is in.")
    try:
        tokens = list(_tokens(text))
        if max(accumulate(_BRACKETS.get(token, 0) for _, token in tokens), default=0) > MAX_DEPTH + spare_levels:
            raise InputError(f"its brackets are nested more than {MAX_DEPTH} deep", hint="Derive a flag in the data.")
        source, leaves = _respell([token for token in tokens if token[0] != "space"], bars_join)
        tree = _rebuild(ast.parse(source, mode="eval").body, leaves, -spare_levels)
    except (SyntaxError, RecursionError, MemoryError) as error:  # the last two are how Python refuses deep nesting
        cause = "an operator, a value, a comma or a bracket is missing or misplaced"
        raise InputError(f"cannot read the {what} {text[:200]!r}: {cause}", hint=_EXAMPLE) from error
    except InputError as error:
        raise InputError(f"cannot read the {what} {text[:200]!r}: {error.cause}", hint=error.hint) from None
    return Expression("".join(_shown(kind, token) for kind, token in tokens).strip(), tree)


def _shown(kind: str, token: str) -> str:
    if kind == "text" and "'" not in token and '""' not in token[1:-1]:
        return f"'{token[1:-1]}'"
    return " " if kind == "space" else token


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    """Each token with its kind. An operator, whether a sign or a word, is of the kind ``sign``."""
    position, after_value, last = 0, False, ""
    while position < len(text):
        match = (not after_value and _PREFIXED.match(text, position)) or _TOKEN.match(text, position)
        if match is None:
            hint = "Close the quotation." if text[position] in "'\"" else _EXAMPLE
            raise InputError(f"{text[position]!r} at character {position + 1} is not expected", hint=hint)
        kind, token, position = match.lastgroup or "", match.group(), match.end()
        word = token.lower()
        if word == "not" or (word in _INFIX and after_value):
            kind = "sign"
        elif word in ("missing", "null") and kind == "name" and last == "is":
            kind = "null"
        yield kind, token
        if kind != "space" and word != "not":  # "X not in" and "X is not missing" go on as if it were not there
            last = word if kind == "sign" else ""
            after_value = kind not in ("sign", "call") or token in (")", "]", "}")


def _respell(tokens: list[tuple[str, str]], bars_join: bool) -> tuple[str, dict[str, Node]]:
    """Python source for the tokens, and what its placeholders stand for."""
    source: list[str] = []
    leaves: dict[str, Node] = {}
    in_list = in_between = False
    for kind, token in tokens:
        after_value = bool(source) and (source[-1] in leaves or source[-1] in (")", "]", "}"))
        if kind != "sign":
            if in_list and after_value and kind != "call":  # SAS needs no commas in a list
                source.append(",")
            placeholder = f"_{len(leaves)}"
            leaves[placeholder] = _leaf(kind, token)
            source.append(f".{placeholder}" if token.startswith(".") and kind == "call" else placeholder)
            continue
        word = token.lower()
        if word == "^" and not after_value:
            spelt = "not"
        elif word == "||" and bars_join:
            spelt = "&"
        elif word == "and" and in_between:
            spelt, in_between = "|", False
        else:
            spelt = _INFIX.get(word) or _SIGNS.get(word, word)
        in_between = in_between or word == "between"
        in_list = (in_list and spelt == ",") or (spelt == "(" and source[-1:] == ["in"])
        source.append(spelt)
    return " ".join(source), leaves


def _leaf(kind: str, token: str) -> Node:
    if kind == "text":
        text = token[1:-1].replace(token[0] * 2, token[0])
        return Node("value", value=re.sub(r"""\\(["'\\])""", r"\1", text))
    if kind == "number":
        return Node("value", value=float(token.removesuffix("L")))
    if kind == "day":
        try:
            day = datetime.strptime(token[1:-2], "%d%b%Y").date()
        except ValueError:
            raise InputError(f"{token} is not a day of the calendar", hint="Write it like '31JAN2024'd.") from None
        return Node("date", (Node("value", value=day.isoformat()),))
    if kind == "range":
        low, high = sorted(map(int, token.split(":")))
        if high - low >= MAX_RANGE:
            raise InputError(f"the range {token} has more than {MAX_RANGE} values", hint="Use >= and <=.")
        return Node("range", value=tuple(map(float, range(low, high + 1))))
    if kind == "call":
        if token.lower() not in FUNCTIONS:
            raise InputError(f"{token}() is not a function that can be used here", hint=suggest(token, FUNCTIONS))
        return Node("function", value=FUNCTIONS[token.lower()])
    if kind == "dot":
        return Node("value", value="")
    if kind == "null" or token in _CONSTANTS_MISSING:
        return Node("value")
    return Node("value", value=_CONSTANTS[token]) if token in _CONSTANTS else Node("column", value=token.strip("`"))


def _rebuild(node: ast.expr, leaves: dict[str, Node], depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise InputError(f"its operations are nested more than {MAX_DEPTH} deep", hint="Derive a flag in the data.")

    def parts(*children: ast.expr) -> tuple[Node, ...]:
        return tuple(_rebuild(child, leaves, depth + 1) for child in children)

    match node:
        case ast.Name(id=name):
            return leaves[name]
        case ast.BoolOp(op=op, values=values):
            return _apply("and" if isinstance(op, ast.And) else "or", *parts(*values))
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _apply("not", *parts(operand))
        case ast.UnaryOp(op=op, operand=operand):
            sign, (inner,) = -1.0 if isinstance(op, ast.USub) else 1.0, parts(operand)
            if inner.operation == "value" and isinstance(inner.value, float):
                return Node("value", value=sign * inner.value)
            return _apply("*", Node("value", value=sign), inner)
        case ast.BinOp(left=ast.BinOp(left=value, op=ast.BitOr(), right=low), op=ast.BitOr(), right=high):
            return _call("between", parts(value, low, high))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
            return _apply(_ARITHMETIC[type(op)], *parts(left, right))
        case ast.Compare(left=left, ops=ops, comparators=others) if len(ops) == 1 or _is_interval(ops):
            links = [_compare(op, *pair) for op, pair in zip(ops, pairwise(parts(left, *others)), strict=True)]
            return links[0] if len(links) == 1 else _apply("and", *links)
        case ast.List(elts=items) | ast.Tuple(elts=items) | ast.Set(elts=items):
            return _listed(*parts(*items))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if leaves[name].operation == "function":
            return _call(leaves[name].value, parts(*arguments))
        case ast.Call(func=ast.Attribute(value=owner, attr=name), args=arguments, keywords=[]):
            return _call(leaves[name].value, parts(owner, *arguments))
    raise SyntaxError


def _is_interval(operators: list[ast.cmpop]) -> bool:
    """``18 <= AGE < 65`` is a range. Any other chain is a slip, such as ``A == "X" == B``."""
    kinds = {type(operator) for operator in operators}
    return len(operators) == 2 and (kinds <= {ast.Lt, ast.LtE} or kinds <= {ast.Gt, ast.GtE})


def _apply(operation: str, *operands: Node) -> Node:
    if any(operand.operation in ("list", "range") for operand in operands):
        raise InputError("a list of values can only follow %in% or in", hint=_EXAMPLE)
    if any(operand == Node("value") for operand in operands):
        raise InputError("nothing can be compared with a missing value", hint="Use is.na(COLUMN) or !is.na(COLUMN).")
    return Node(operation, operands)


def _listed(*items: Node) -> Node:
    if any(item.operation not in ("value", "list", "range") for item in items):
        raise InputError("a list holds only numbers and quoted text", hint="Put each text value in quotes.")
    values = (value for item in items for value in ([item.value] if item.operation == "value" else item.value))
    return Node("list", value=tuple(values))


def _compare(operator: ast.cmpop, left: Node, right: Node) -> Node:
    if type(operator) in _COMPARED:
        return _apply(_COMPARED[type(operator)], left, right)
    if isinstance(operator, ast.In | ast.NotIn):
        test = _call("in", (left, right))
    elif right == Node("value"):
        test = _apply("missing", left)
    else:
        raise InputError("'is' can only be followed by missing or None", hint="Compare with ==.")
    return _apply("not", test) if isinstance(operator, ast.NotIn | ast.IsNot) else test


def _call(function: str, arguments: tuple[Node, ...]) -> Node:
    if function == "list":
        return _listed(*arguments)
    if not takes(function, len(arguments)):
        raise InputError("a function has too many or too few arguments", hint=_EXAMPLE)
    if function == "between":
        value, low, high = arguments
        return _apply("and", _apply(">=", value, low), _apply("<=", value, high))
    if function in ("in", "starts", "ends", "matches"):
        return Node(function, _apply(function, arguments[0]).operands, _listed(arguments[1]).value)
    if function == "present":
        return _apply("not", _apply("missing", *arguments))
    return _apply(function, *(Node("value", value="") if each == Node("value") else each for each in arguments))
