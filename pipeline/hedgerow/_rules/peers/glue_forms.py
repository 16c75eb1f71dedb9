"""Converts between the two ways of tying glue to the start of the sentence.

cdec applies its glue only from the first word. Moses, Joshua and Hedgerow put the marks <s> and
</s> around the input and have glue rules match them, which lets the LM see the start of the
sentence early.
"""

import re
from collections import Counter

from hedgerow._io import InputError
from hedgerow._model.grammar.glue import ANY_SPAN, BEGIN, END, FROM_FIRST_WORD, GlueRule, monotone

_GAP = re.compile(r"(?<![^ ])\[([^ ]+),(\d+)\](?![^ ])")
SENTENCE = "SENTENCE"


def gap_labels(side: str) -> list[str]:
    return [label for label, _ in _GAP.findall(side)]


def count_marks(rule: GlueRule) -> int:
    return sum(symbol in (BEGIN, END) for symbol in rule.target.split(" "))


def with_mark_counts(rules: list[GlueRule], feature: str) -> list[GlueRule]:
    def counted(rule: GlueRule) -> GlueRule:
        total = rule.features.get(feature, 0) + count_marks(rule)
        return rule._replace(features={**rule.features, feature: total}) if total else rule

    return [counted(rule) for rule in rules]


def _leading_gap(rule: GlueRule) -> str | None:
    """The label of the first gap, if both sides start with it."""
    first = rule.source.partition(" ")[0]
    gap = _GAP.fullmatch(first)
    return gap[1] if gap and rule.target.partition(" ")[0] == first else None


def _around(rule: GlueRule, before: str = "", after: str = "") -> GlueRule:
    source, target = (" ".join(filter(None, (before, side, after))) for side in rule[1:3])
    return rule._replace(source=source, target=target)


def with_marks(rules: list[GlueRule], goal: str, shared_labels: bool) -> tuple[list[GlueRule], str]:
    """Rewrites cdec's glue to match <s> and </s>. Returns the rules and the new goal label.

    `shared_labels` says whether other rules use the glue's labels too.
    """
    anchored = [rule for rule in rules if rule.max_span == FROM_FIRST_WORD]
    others = [rule for rule in rules if rule.max_span != FROM_FIRST_WORD]
    heads = {rule.lhs for rule in anchored}
    only_leading = all(
        sum(label in heads for label in gap_labels(rule.source)) == (_leading_gap(rule) in heads)
        for rule in anchored
    )
    if shared_labels or not only_leading or goal not in heads or heads & {r.lhs for r in others}:
        return [*rules, monotone("Goal", f"{BEGIN} [{goal},1] {END}")], "Goal"
    marked = [r if _leading_gap(r) in heads else _around(r, before=BEGIN) for r in anchored]
    if any(goal in gap_labels(rule.source) for rule in marked):
        marked, goal = [*marked, monotone("Goal", f"[{goal},1]")], "Goal"
    marked = [_around(rule, after=END) if rule.lhs == goal else rule for rule in marked]
    return [rule._replace(max_span=ANY_SPAN) for rule in marked] + others, goal


def without_marks(rules: list[GlueRule]) -> list[GlueRule]:
    """Rewrites glue without <s> and </s>, as cdec needs it. The goal label becomes SENTENCE."""

    def bare(rule: GlueRule) -> GlueRule:
        source, target = (
            " ".join(s for s in side.split(" ") if s not in (BEGIN, END)) for side in rule[1:3]
        )
        lhs = SENTENCE if END in rule.source.split(" ") else rule.lhs
        return rule._replace(lhs=lhs, source=source, target=target)

    def opened(rule: GlueRule, start: GlueRule) -> GlueRule:
        """The rule with its first gap filled by a rule that is only <s>."""
        source, target = (
            _GAP.sub(lambda gap: f"[{gap[1]},{int(gap[2]) - 1}]", side.partition(" ")[2])
            for side in rule[1:3]
        )
        features: Counter[str] = Counter()
        features.update(rule.features)
        features.update(start.features)
        return rule._replace(source=source, target=target, features=dict(features))

    starts = [rule for rule in rules if rule.source == BEGIN]
    rules = rules + [opened(r, s) for r in rules for s in starts if _leading_gap(r) == s.lhs]
    return [rule for rule in map(bare, rules) if rule.source]


def check_has_marks(rules: list[GlueRule], peer: str) -> None:
    if any(rule.max_span == FROM_FIRST_WORD for rule in rules):
        raise InputError(
            f"the model's glue applies only from the first word, as cdec's does, and shares labels "
            f"with its other rules. {peer} cannot express that. Export it to cdec."
        )
