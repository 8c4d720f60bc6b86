"""Bind each part of a formula, also those that read other records: a pick, "has a record" and "the first record"."""

from dataclasses import replace

from r4subreport.checks.derivations.copies.claims import SUBJECT, Key
from r4subreport.checks.derivations.methods.conditions import conjuncts, joined
from r4subreport.checks.derivations.methods.names import Variable, datasets_named
from r4subreport.checks.derivations.methods.scope import NO_DATE, PICKED, Scope
from r4subreport.checks.derivations.methods.sentences import PROSE, First
from r4subreport.checks.derivations.methods.shown import show_formula
from r4subreport.checks.derivations.methods.text import NotUnderstood
from r4subreport.checks.derivations.methods.values import TRUE, Pick
from r4subreport.checks.derivations.recomputation import AMBIGUOUS, place
from r4subreport.records.datasets import Dataset
from r4subreport.records.expressions import Node
from r4subreport.records.joins import lookup, summary
from r4subreport.records.sql import bind as bind_text
from r4subreport.records.sql import every, quote, some
from r4subreport.records.values import DATES, Value, as_key, as_text, convert, is_same
from r4subreport.wording import listing

TIED = "whose place in the order is not certain"
_AGGREGATES = {"min": "min", "max": "max", "sum": "sum", "mean": "avg"}


def bind(node: Node, scope: Scope) -> Node:
    match node.operation:
        case "column":
            return scope.column(node.value)
        case "word":
            raise scope.names.unknown(node.value)
        case "pick" | "any" | "first" if scope.picked:
            raise NotUnderstood("it chooses one record by way of another")
        case "pick":
            return _pick(node, scope)
        case "any":
            return _any(node, scope)
        case "first":
            return _first(node, scope)
        case "joined":
            return Node("cat", tuple(bind(piece, scope) for piece in node.operands))
        case "catx":
            return _separated(node, scope)
    operands = list(node.operands)
    if node.operation in ("==", "!=") and operands[0].operation == "column":
        operands[1] = scope.literal(operands[1], scope.require(operands[0].value)) or operands[1]
    bound = replace(node, operands=tuple(bind(operand, scope) for operand in operands))
    return scope.with_dates(bound) if bound.operands else bound


def bind_condition(test: Node, scope: Scope) -> Node:
    """A test of a dataset with several records a subject asks whether any of them meets it."""
    if test.operation == "or":
        return Node("or", tuple(bind_condition(option, scope) for option in test.operands))
    bound = []
    about: dict[str, list[Node]] = {}
    for part in conjuncts(test):
        others = [dataset for dataset, _ in variables(part, scope) if not scope.reaches(dataset)]
        if others and _is_positive(part) and _has_one_record(scope.home):
            about.setdefault(others[0].name, []).append(part)
        else:
            bound.append(bind(part, scope))
    bound += [_any(Node("any", (joined("and", parts),), name), scope) for name, parts in about.items()]
    return joined("and", bound)


def _is_positive(test: Node) -> bool:
    """``DS.DSDECOD ne 'COMPLETED'`` may mean that some record differs, or that all do."""
    return all(node.operation not in ("!=", "not", "missing") for node in test.walk())


def _has_one_record(dataset: Dataset) -> bool:
    """For each subject, or for each subject and event. Other records might each have a source record of their own."""
    return dataset.name == "ADSL" or dataset.has("CNSR")


def variables(node: Node, scope: Scope) -> list[Variable]:
    """Those that are known, but for those that a pick reads."""
    if node.operation in ("pick", "any", "first"):
        return []
    if node.operation == "column":
        return list(filter(None, [scope.find(node.value)]))
    operands = node.operands
    if node.operation in ("==", "!=") and operands[0].operation == operands[1].operation == "column":
        left = scope.find(operands[0].value)
        operands = operands[:1] if left and scope.names.is_value(operands[1].value, left) else operands
    return [variable for operand in operands for variable in variables(operand, scope)]


def _separated(node: Node, scope: Scope) -> Node:
    """SAS's catx, which leaves out a blank piece and its separator."""
    between, *pieces = (bind(operand, scope) for operand in node.operands)
    if between.operation != "value" or not isinstance(between.value, str):
        raise NotUnderstood(PROSE)
    texts = ", ".join(f"nullif(trim({as_text(scope.value(piece))}), '')" for piece in pieces)
    shown = show_formula(Node("catx", (between, *pieces)))
    return scope.add(shown, Value("text", f"concat_ws({bind_text(between.value)}::VARCHAR, {texts})"))


def is_baseline(test: Node, dataset: Dataset) -> bool:
    equal = (part.operands for part in conjuncts(test) if part.operation == "==")
    return any(
        str(left.value).upper() in ("ABLFL", f"{dataset.name}.ABLFL") and right.value == "Y" for left, right in equal
    )


def source_of(node: Node, scope: Scope) -> Dataset | None:
    """The dataset among whose records a pick chooses. None where every name already has one value."""
    value, test = node.operands
    near = replace(scope, named=[*datasets_named(node.walk()), *scope.named])
    owners = [dataset for dataset, _ in variables(value, near)]
    tested = [dataset for dataset, _ in variables(test, near)]
    others = [dataset for dataset in owners if dataset is not scope.home and dataset.name not in ("ADSL", "DM")]
    if others:
        return others[0]
    if not any("." in name.value for name in value.walk() if name.operation == "column"):
        for dataset in tested:  # VISITNUM where DS.DSCAT = …
            if not scope.reaches(dataset):
                return dataset
    return None


def _pick(node: Node, scope: Scope) -> Node:
    (value, test), pick = node.operands, node.value
    source = source_of(node, scope) or scope.home
    within = _within(source, test, pick, scope)
    inner = Scope(scope.names, [*datasets_named(node.walk()), *scope.named], source)
    value, test = bind(value, inner), bind(test, inner)
    on = [*scope.matching(source, _key(source, test, pick, scope)), *((scope.home.column(n), n) for n in within)]
    chosen = inner.value(value)
    if pick.way in ("first", "last") and not pick.order:
        if chosen.kind not in DATES and not chosen.name.endswith("DTC"):
            raise NotUnderstood(f"the text does not say in what order a record is the {pick.way}")
        pick = pick._replace(way="min" if pick.way == "first" else "max")
    order = [bind(Node("column", value=name), inner) for name in pick.order]
    shown = show_formula(value) + ("" if test == TRUE else f" where {show_formula(test)}")
    shown += f", for the same {listing(within)}" if within else ""
    shown += f", sorted by {listing(map(show_formula, order))}" if order else ""
    shown = shown if pick.way == "one" else f"{pick.way}({shown})"
    if pick.way == "one" and value.operation == "column" and _is_about_itself(inner):
        return scope.add(shown, _look_up(source, on, chosen.name, inner, test, scope))
    if pick.way in ("sum", "mean"):
        chosen = convert(chosen, "number")
    only = _at_end(pick.way, [inner.value(name) for name in order]) if order else "true"
    columns = _chosen(Value(chosen.kind, "chosen"), _AGGREGATES.get(pick.way))
    each = {"chosen": chosen.sql, "latest": chosen.latest or "NULL", "invalid": some(inner.aside.get(NO_DATE, ()))}
    alias = _join(scope, inner, on, test, each, only, f"{columns}, bool_or(invalid) AS invalid")
    scope.set_aside(NO_DATE, f"{alias}.invalid")
    scope.set_aside(AMBIGUOUS, f"{alias}.ambiguous")
    sql = f"coalesce({alias}.chosen, '')" if chosen.kind == "text" else f"{alias}.chosen"
    return scope.add(shown, Value(chosen.kind, sql, chosen.name, chosen.latest and f"{alias}.latest"))


def _within(source: Dataset, test: Node, pick: Pick, scope: Scope) -> list[str]:
    """In what, beside the subject, the chosen record must match. A baseline is that of the record's parameter."""
    within = [name for name in pick.within if name not in (SUBJECT, "SUBJECT", "STUDYID")]
    within = ["PARAMCD" if name == "PARAMETER" else name for name in within]
    for name in within:
        if not (source.has(name) and scope.home.has(name)):
            raise scope.names.unknown(f"{scope.home.name if source.has(name) else source.name}.{name}")
    if source is not scope.home or pick.within:
        return within
    if not is_baseline(test, source) or not source.has("PARAMCD", "ABLFL", SUBJECT):
        raise NotUnderstood("the text does not say among which records the value is chosen")
    if source.has_values("BASETYPE"):
        return ["PARAMCD", "BASETYPE"]
    for timepoint in filter(source.has, ("ATPT", "ATPTN")):
        baselines = f"FROM {source.source} WHERE {as_text(source.column('ABLFL'))} = 'Y'"
        several = f'GROUP BY {SUBJECT}, "PARAMCD" HAVING count(DISTINCT {quote(timepoint)}) > 1'
        if source.database.rows(f"SELECT 1 {baselines} {several} LIMIT 1"):
            return ["PARAMCD", timepoint]
    return ["PARAMCD"]


def _key(source: Dataset, test: Node, pick: Pick, scope: Scope) -> Key:
    """By subject, unless the text can only mean the record's own source. Refuse where it could mean either."""
    home = scope.home
    if source is home or _has_one_record(home):
        return Key()
    if source.has("IDVARVAL", "QNAM") and home.has(sequence := f"{source.name[4:6]}SEQ"):
        return Key(sequence, "IDVARVAL")
    topic = f"{source.name}.{scope.names.model.catalogue.topic(source.name)}"
    on_topic = [part for part in conjuncts(test) if any(node.value == topic for node in part.walk())]
    own = scope.key_to(source)
    if len(on_topic) == len(conjuncts(test)) and own and pick.way == "one" and _is_correlated(test):
        return own  # QS.QSSTRESN where QSTESTCD = PARAMCD
    if on_topic or pick.within:
        return Key()
    if not topic.endswith(".") or (own and own.sequence and pick.way == "one"):
        raise NotUnderstood(f"the text does not say which of a subject's records in {source.name} is meant")
    return Key()


def _is_correlated(test: Node) -> bool:
    return any(node.operation == "column" and "." not in node.value for node in test.walk())


def _is_about_itself(inner: Scope) -> bool:
    return bool(inner.picked) and all(value.sql.startswith(f"{PICKED}.") for value in inner.values.values())


def _look_up(source: Dataset, on: list[tuple[Value, str]], name: str, inner: Scope, test: Node, scope: Scope) -> Value:
    """The usual pick, and the quickest: one variable, under a condition that does not depend on our record."""
    inner.values = {shown: source.column(value.name) for shown, value in inner.values.items()}
    found = lookup(source, on, [name], inner.test(test), alias=f"j{len(scope.joins)}")
    scope.joins.append(found.sql)
    scope.inputs += inner.inputs
    scope.set_aside(AMBIGUOUS, found.disagree(name))
    scope.require_date(value := found.column(name))
    return replace(value, sql=f"coalesce({value.sql}, '')") if value.kind == "text" else value


def _at_end(way: str, order: list[Value]) -> str:
    keys = ", ".join(f"{_filled(value)} {'DESC' if way == 'last' else 'ASC'} NULLS LAST" for value in order)
    return f'rank() OVER (PARTITION BY "#place" ORDER BY {keys}) = 1'


def _filled(value: Value) -> str:
    return f"nullif({value.sql}, '')" if value.kind == "text" else value.sql


def _chosen(value: Value, aggregate: str | None) -> str:
    if aggregate:
        latest = f"{aggregate}(latest)" if aggregate in ("min", "max") else "NULL"
        return f"{aggregate}({_filled(value)}) AS chosen, {latest} AS latest, false AS ambiguous"
    least, greatest = (Value(value.kind, f"{end}(chosen)") for end in ("min", "max"))
    ambiguous = f"NOT {is_same(least, greatest)} OR count(chosen) NOT IN (0, count(*))"
    return f"{ambiguous} AS ambiguous, min(chosen) AS chosen, max(latest) AS latest"


def _join(
    scope: Scope, inner: Scope, on: list[tuple[Value, str]], test: Node, each: dict[str, str], only: str, columns: str
) -> str:
    """Pair each record with those that it may choose, and reduce these to one row. Gives that row's alias."""
    source, alias = inner.picked or scope.home, f"j{len(scope.joins)}"
    matched = every(" = ".join(as_key(value, source.column(name, PICKED))) for value, name in on)
    where = inner.test(test)
    listed = ", ".join([f'{place(scope.home)} AS "#place"', *(f"{sql} AS {name}" for name, sql in each.items())])
    pairs = f"SELECT {listed} FROM {scope.home.source}{inner.finish()} JOIN {source.table} {PICKED} ON {matched}"
    pairs += f" WHERE {where}" if only == "true" else f" WHERE {where} QUALIFY {only}"
    reduced = f'SELECT "#place", {columns} FROM ({pairs}) GROUP BY "#place"'
    scope.joins.append(f' LEFT JOIN ({reduced}) {alias} ON {alias}."#place" = {place(scope.home)}')
    scope.inputs += inner.inputs
    return alias


def _any(node: Node, scope: Scope) -> Node:
    (test,) = node.operands
    named = [*datasets_named(test.walk()), *scope.named]
    others = (dataset for dataset, _ in variables(test, replace(scope, named=named)) if dataset is not scope.home)
    source = scope.names.dataset(node.value) if node.value else next(others, None)
    if source is None:
        raise NotUnderstood("the text does not say in which dataset the record is")
    inner = Scope(scope.names, named, source)
    test = bind(test, inner)
    alias = _join(scope, inner, scope.matching(source, Key()), test, {}, "true", "true AS found")
    shown = f"the subject has a record in {source.name}" if test == TRUE else f"any({show_formula(test)})"
    return scope.add(shown, Value("condition", f"coalesce({alias}.found, false)"))


def _first(node: Node, scope: Scope) -> Node:
    """SAS sorts a missing value first and R last. A record whose place depends on that or on a tie is set aside."""
    first: First = node.value
    inner = Scope(scope.names, scope.named, scope.home)
    subset = bind(node.operands[0], inner)
    for name in (*first.groups, *(name for name, _ in first.order)):
        bind(Node("column", value=name), inner)
    if not _is_about_itself(inner):
        raise NotUnderstood("it sorts or subsets by a variable of another dataset")
    inner.values = {shown: scope.home.column(value.name) for shown, value in inner.values.items()}
    chosen = f"coalesce({inner.test(subset)}, false)"
    groups = [name.rpartition(".")[2] for name in first.groups]
    order = [(name.rpartition(".")[2], descending) for name, descending in first.order if name not in first.groups]
    if not order:
        raise NotUnderstood(f"the text does not say in what order a record is the {first.end}")
    keys = [(scope.home.column(name), descending != (first.end == "last")) for name, descending in order]

    def sort_key(nulls: str) -> str:
        listed = (f"{_filled(value)}, '{'DESC' if down else 'ASC'} NULLS {nulls}'" for value, down in keys)
        return f"create_sort_key({', '.join(listed)})"

    alias, in_sas, in_r = f"j{len(scope.joins)}", sort_key("FIRST"), sort_key("LAST")
    least = f'min({in_sas}, 2) AS "#in SAS", min({in_r}) AS "#in R"'  # the least two show a tie
    scope.joins.append(summary(f"{scope.home.source} WHERE {chosen}", groups, least, alias))
    early, late = f'{in_sas} = {alias}."#in SAS"[1]', f'{in_r} = {alias}."#in R"'
    is_tied = f'{in_sas} = {alias}."#in SAS"[2]'
    scope.set_aside(TIED, f"({chosen} AND CASE WHEN {early} THEN {is_tied} OR NOT {late} ELSE {late} END)")
    scope.inputs += [name for name in inner.inputs if not name.endswith(f".{SUBJECT}")]
    sorted_by = listing(f"{name} descending" if descending else name for name, descending in order)
    shown = f"the record is the {first.end} of its {listing(first.groups)} by {sorted_by}"
    shown += "" if subset == TRUE else f", among those where {show_formula(subset)}"
    return scope.add(shown, Value("condition", f"({chosen} AND {early})"))
