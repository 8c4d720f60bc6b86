"""A formula as it was understood, in one spelling."""

from r4subreport.records.expressions import COMPARISONS, Node

# How tightly each operator binds.
_RANKS = {"or": 1, "and": 2, "not": 3, **dict.fromkeys((*COMPARISONS, "in", "missing"), 4)}
_RANKS |= {"+": 5, "-": 5, "*": 6, "/": 6, "**": 7}
_SPELLINGS = {"==": "=", "if": "ifelse", "starts": "startsWith", "ends": "endsWith", "joined": "concatenation"}


def show_formula(node: Node, above: int = 0) -> str:
    """``above`` is the rank below which the node needs brackets."""
    operation, operands = node.operation, node.operands
    if operation == "column":
        return f"({node.value})" if above and " " in node.value and not node.value.endswith(")") else str(node.value)
    if operation == "value":
        return _constant(node.value)
    name, rank = _SPELLINGS.get(operation, operation), _RANKS.get(operation)
    if rank is None:
        listed = map(_constant, node.value or ())
        return f"{name}({', '.join([*map(show_formula, operands), *listed])})"
    negation = ""
    if operation == "not" and operands[0].operation in ("missing", "in"):
        (node,), negation, rank = operands, "not ", _RANKS["in"]
    first = show_formula(node.operands[0], rank + (operation == "**"))
    if node.operation == "missing":
        text = f"{first} is {negation}missing"
    elif node.operation == "in":
        text = f"{first} {negation}in ({', '.join(map(_constant, node.value))})"
    elif operation == "not":
        text = f"not {show_formula(operands[0], _RANKS['+'])}"
    else:
        later = rank if operation in ("and", "or") else rank + 1
        text = f" {name} ".join([first, *(show_formula(each, later) for each in operands[1:])])
    return f"({text})" if rank < above else text


def _constant(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if not value:
        return "missing"
    return f'"{value}"' if "'" in str(value) else f"'{value}'"
