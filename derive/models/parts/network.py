"""The pair equations of a model on a network, with a closure."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.notation import function, motif
from derive.models.model import Model
from derive.models.pairs import NodeRule, NotOnANetwork, closure, needed_for, node_rules, pair_equations
from derive.models.parts.case import Case, identity, key, unevaluated_sum
from derive.models.scope import NotApplicable
from derive.models.wording import tex

NETWORKS = ("poisson", "regular")
MAX_COMPARTMENTS = 10


def count(case: Case, *states: sp.Symbol) -> sp.Expr:
    return (motif(*map(str, states)) if len(states) > 1 else function(f"[{states[0]}]", f"[{tex(states[0])}]"))(
        case.time
    )


def sizes(model: Model) -> tuple[sp.Symbol, sp.Symbol]:
    """The number of nodes and the mean degree."""
    return model.fresh("n"), model.fresh("k")


def link_rules(model: Model) -> list[NodeRule]:
    nodes, degree = sizes(model)
    try:
        rules = node_rules(model)
    except NotOnANetwork as error:
        raise NotApplicable(f"The nodes of a network are fixed and only change state, but {error}.") from None
    if not any(rule.contact for rule in rules):
        raise NotApplicable("No transition is a contact, so a network would make no difference.")
    return [replace(rule, rate=rule.rate * nodes / degree) if rule.contact else rule for rule in rules]


def write(d: Derivation, case: Case) -> None:
    """On a network only neighbours meet. We follow the mean numbers of nodes and of linked pairs in each state."""
    model = case.plain
    rules, (nodes, degree) = link_rules(model), sizes(model)
    if len(model.compartments) > MAX_COMPARTMENTS:
        raise NotApplicable(f"The pair equations are written out up to the limit of {MAX_COMPARTMENTS} compartments.")
    case.name_totals(d)
    d.domain &= d.domain.of(nodes > 0, degree > 1)
    d.say(
        f"""There are ${tex(nodes)}$ nodes of mean degree ${tex(degree)}$. A contact at rate $c A B$ becomes one at rate
        $c {tex(nodes)}/{tex(degree)}$ on each link, so that a high degree gives the model back. $[AB]$ counts ordered
        pairs of neighbours, and $[ABC]$ paths with $B$ in the middle."""
    )

    def counted(*states: sp.Symbol) -> sp.Expr:
        return count(case, *states)

    everything = pair_equations(model, counted, rules)
    triples = closure(model, counted, degree if case.network == "regular" else None)
    closed = {unknown: rate.xreplace(triples) for unknown, rate in everything.items()}
    wanted = needed_for(closed, [counted(x) for x in model.compartments])
    for unknown, rate in everything.items():
        fact = d.start(sp.Derivative(unknown, case.time)).given(rate, "each change of a node, times its rate")
        d.keep(key("exact", unknown), fact)
    pairs = {counted(a, b): 2 - (a == b) for a in model.compartments for b in model.compartments}
    links = unevaluated_sum(
        pairs[u] * term for u, rate in everything.items() if u in pairs for term in sp.Add.make_args(rate)
    )
    identity(d, links, sp.S.Zero, "the number of links does not change", case.scope.where(*(r.rate for r in rules)))
    kind = "all nodes have the same degree" if case.network == "regular" else "the degrees are Poisson"
    d.say(f"To close the system we take two neighbours of a node as independent, and assume that {kind}.")
    for triple, product in triples.items():
        if any(everything[unknown].has(triple) for unknown in wanted):
            d.keep(key("closure", triple), d.start(triple).heuristic(product, f"{case.network} closure"))
    d.say("The numbers of nodes then follow from a closed system.")
    for unknown, rate in wanted.items():
        if rate != everything[unknown]:
            fact = d.start(sp.Derivative(unknown, case.time)).heuristic(rate, "insert the closure")
            d.conclude(key("closed", unknown), fact)
