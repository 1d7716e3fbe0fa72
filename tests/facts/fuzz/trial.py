"""Sets what `verify` says about one drawn derivation against the oracle."""

from collections import Counter
from dataclasses import dataclass, field

import verify
from derive import InputError

from . import oracle
from .drawing import draw
from .evaluation import functions_in
from .introductions import varies_parameter, with_introductions
from .script import Refusal, build, domain_of, source, without

_ACCEPTED = ("proved", "given", "cited")
_WORDS = {True: "true", False: "false", None: "unknown"}


@dataclass(frozen=True)
class Fault:
    seed: int
    complaint: str
    world: str
    derivation: str

    def __str__(self):
        return f"FAULT at seed {self.seed}: {self.complaint}\n{self.world}\n{self.derivation}\n"


@dataclass
class Outcome:
    """`steps` holds a fingerprint of each step with the facts that it names, so that repeats can be told.

    `errors` maps the message of each internal error, which proves nothing false, to a seed that raises it.
    """

    counts: Counter = field(default_factory=Counter)
    steps: set = field(default_factory=set)
    faults: list = field(default_factory=list)
    errors: dict = field(default_factory=dict)

    def include(self, other):
        self.counts += other.counts
        self.steps |= other.steps
        self.faults += other.faults
        self.errors = other.errors | self.errors


class Trial:
    """`judge` takes a result and returns a report, as `verify.run` does."""

    def __init__(self, seed, judge=verify.run, effort=1):
        self.seed, self.judge = seed, judge
        self.world, self.entries = draw(seed, effort)
        self.errors = {}

    def run(self):
        outcome = Outcome(errors=self.errors)
        written, result, facts = self._written(self.entries)
        outcome.counts["refused"] = sum(entry not in facts for entry in self.entries)
        if result is None:
            return outcome
        verdicts = _verdicts(self.judge(result), facts)
        self.errors |= {v.reason: self.seed for v in verdicts.values() if "internal error" in v.reason}
        for entry in written:
            complaint = self._complaint(entry, facts, verdicts)
            if complaint and not self._premises_hold(entry, written, facts):
                outcome.counts["false premises"] += 1
            elif entry.call == "conclude":
                outcome.counts["conclusions"] += 1
                outcome.faults += filter(None, [complaint and self._cut_down(entry)])
            elif entry.call == "step" and entry in verdicts:
                self._count(outcome, entry, facts[entry], verdicts[entry])
                if complaint:
                    outcome.faults.append(self._cut_down(entry) or self._fault(complaint, written, entry))
        return outcome

    def _count(self, outcome, entry, fact, verdict):
        truth = _WORDS[oracle.of_derived(_claim(fact), self.world).holds]
        outcome.counts.update(["steps", truth])
        outcome.counts[f"{truth} proved"] += verdict.status == "proved"
        outcome.counts["out of time"] += "no answer within" in verdict.reason
        named = tuple((use.entry.line, use.entry.setting.where, use.at, use.backwards) for use in entry.using)
        outcome.steps.add(hash((entry.line, entry.setting.where, named)))

    def _written(self, entries):
        """The entries that the blackboard accepts, with their result and facts."""
        while entries:
            complete = with_introductions(entries, self.world, late=self.seed % 4 == 0)
            try:
                return complete, *build(complete)
            except Refusal as refusal:
                if not isinstance(refusal.error, InputError):
                    self.errors[f"the blackboard raised {type(refusal.error).__name__}"] = self.seed
                refused = {refusal.entry} if refusal.entry else set(filter(varies_parameter, entries))
                entries = without(entries, refused) if refused & set(entries) else []
        return [], None, {}

    def _complaint(self, entry, facts, verdicts):
        """A step rests on true lines only, so it may not be proved and false, whatever their own verdicts."""
        if entry.call == "conclude":
            if not all(each in verdicts and verdicts[each].status in _ACCEPTED for each in entry.support()):
                return None
            partly_given = any(link.assumed for link in entry.using[0].entry.chain)
            claim = facts[entry].claim
            truth = oracle.of_conclusion(claim, self.world, partly_given=partly_given)
            return truth.holds is False and f"concluded {claim} for [{claim.domain}], but {truth.why}"
        verdict = verdicts.get(entry)
        if verdict and verdict.rule == "second opinion" and verdict.reason.startswith("a rule proves it"):
            return f"the step is {verdict}"
        if verdict and verdict.status == "proved":
            truth = oracle.of_derived(_claim(facts[entry]), self.world)
            return truth.holds is False and f"the step is proved ({verdict.rule}), but {truth.why}"
        return None

    def _premises_hold(self, entry, written, facts):
        """The assumed lines, and those that the entry rests on, once more on the fine grid."""
        assumed = (each for each in written if each.assumed)
        derived = (each for each in entry.support() if not each.assumed and entry.call == "step")
        truths = [
            *(oracle.of_given(_claim(facts[e]), self.world, domain_of(e.setting.where), fine=True) for e in assumed),
            *(oracle.of_derived(_claim(facts[e]), self.world, fine=True) for e in derived),
        ]
        return all(truth.holds is not False for truth in truths)

    def _cut_down(self, entry):
        """The fault without the other steps, and if it still shows, without the other assumed lines too."""
        needed = {entry, *entry.support()}
        assumed = {each for each in self.entries if each.assumed}
        for kept in (needed, needed | assumed):
            written, result, facts = self._written([each for each in self.entries if each in kept])
            if entry in facts:
                report = self.judge(result)
                complaint = self._complaint(entry, facts, _verdicts(report, facts))
                if complaint and (report.ok or entry.call == "step"):
                    return self._fault(complaint, written, entry)
        return None

    def _fault(self, complaint, written, entry):
        shown = set().union(*(functions_in(each.line.sides) for each in written if each.line))
        shown = shown.union(*(functions_in(self.world[f].formula) for f in shown))
        world = "\n".join(f"# {unknown}" for function, unknown in self.world.items() if function in shown)
        return Fault(self.seed, complaint, world, source(written, marked=entry))


def _claim(fact):
    """That of the fact's own line, not of its whole chain."""
    return fact.steps[-1].claim


def _verdicts(report, facts):
    by_step = dict(report.steps + report.borrowed)
    last_steps = {entry: fact.steps[-1] for entry, fact in facts.items() if entry.line}
    return {entry: by_step[step] for entry, step in last_steps.items() if step in by_step}
