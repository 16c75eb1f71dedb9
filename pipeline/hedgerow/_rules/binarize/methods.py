"""The binarization methods. Each plans where rules are split, and the core splits them."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.columns import Array, Column, Lists
from hedgerow._io.grouping import codes
from hedgerow._model.grammar.features import dense_features
from hedgerow._model.grammar.notation import unlabelled
from hedgerow._model.grammar.shapes import Shape, Shapes, rank, scope
from hedgerow._model.settings.recipe import BinarizeSettings
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._rules.binarize import plans
from hedgerow._rules.binarize.by_cost import by_cost
from hedgerow._rules.binarize.plans import CUBIC_RANK, Plan
from hedgerow._rules.binarize.statistics import RuleStatistics, count_rules


@dataclass(frozen=True)
class Method:
    plan: Callable[[Shape, int], Plan]  # Also takes the LM's order.
    attachment: str = "late"


def _synchronous_fallback(shape: Shape, lm_order: int) -> Plan:
    return plans.synchronous(shape, lm_order)._replace(fell_back=True)


METHODS = {
    "none": Method(plans.none),
    "by-cost": Method(plans.none, "source_order"),  # Binarizer plans it.
    "monolingual": Method(plans.monolingual, "delayed"),
    "synchronous": Method(plans.synchronous, "early"),
    "terminal-aware": Method(_synchronous_fallback),  # The core plans the other rules one by one.
    "factored": Method(plans.factored),
    "source-cky": Method(plans.source_cky),
    "target-cky": Method(plans.target_cky),
    "optimal": Method(plans.optimal),
    "cnf": Method(plans.chomsky),
    "lnf": Method(plans.lexical),
}


@dataclass(frozen=True)
class Binarized:
    top: pa.Table  # One rule for each original.
    virtual: pa.Table
    statistics: RuleStatistics
    is_split: Array  # For each original, whether its top rule differs from it.


def _sides(rules: pa.Table) -> tuple[Lists, Lists]:
    return columns.strings(rules["source"]), columns.strings(rules["target"])


def _as_matched(rules: pa.Table) -> pa.Table:
    """Reduces the source side of each rule that has a source tree to its gaps.

    Matching the tree has already checked the words, so only the order of the gaps is left.
    """
    if rules["source_tree"].null_count == len(rules):
        return rules
    gaps = unlabelled(rules["source"], keep_words=False)
    reduces = pc.and_(rules["source_tree"].is_valid(), pc.not_equal(gaps, ""))
    for name, side in ("source", gaps), ("target", unlabelled(rules["target"])):
        place = rules.schema.get_field_index(name)
        rules = rules.set_column(place, rules.field(place), pc.if_else(reduces, side, rules[name]))
    return rules


def counts_for(sources: Column, vocabulary: Vocabulary, total: int, folder: Path) -> pa.Table:
    """Returns the counts of the known words of some source sides.

    A last row, of the empty word, stands for all the others. So the counts sum to `total`.
    """
    found = _core.find_source_words(columns.strings(sources), np.ones(len(sources)))[0]
    counts = vocabulary.counts(words := columns.from_strings(found), folder)
    words, counts = words.filter(counts >= 0), counts[counts >= 0]
    return new_table(
        "words",
        word=pa.concat_arrays([words, pa.array([""])]),
        count=np.append(counts, total - counts.sum()),
    )


@dataclass(frozen=True)
class Binarizer:
    settings: BinarizeSettings
    lm_order: int
    # Counts of source text, for at least the words of some source sides. See counts_for.
    words: Callable[[Column], pa.Table]
    parts_are_common: bool = False  # Among the rules of the whole grammar. See by_cost.py.

    def _chart(self, rules: pa.Table) -> _core.TerminalAwarePlanner:
        words = self.words(rules["source"])
        counts = columns.strings(words["word"]), columns.numbers(words["count"])
        return _core.TerminalAwarePlanner(*counts, *map(self.settings.has_cost, "be"))

    def _is_charted(self, shape: Shape) -> bool:
        fits = scope(shape) > self.settings.over_scope and 0 < rank(shape) <= CUBIC_RANK
        return fits and self.settings.method == "terminal-aware"

    def _plan(self, shape: Shape) -> Plan:
        whole = self.settings.method == "terminal-aware" and rank(shape) <= CUBIC_RANK
        if whole or scope(shape) <= self.settings.over_scope:
            return Plan([])
        if self.settings.method == "by-cost":
            return by_cost(shape, self.parts_are_common)
        return METHODS[self.settings.method].plan(shape, self.lm_order)

    def candidates(self, rules: pa.Table) -> Array:
        """Returns keys for the spans that these rules could share with others, for the cost n."""
        rules = _as_matched(rules)
        charted = Shapes.of(rules).each(self._is_charted) != 0
        sides = rules.select(["source", "target"]).filter(charted)
        return self._chart(sides).candidates(*_sides(sides))

    def has_candidates(self, rules: pa.Table) -> bool:
        """If not, the rules can be split without the counts of shared spans."""
        return any(map(self._is_charted, Shapes.of(_as_matched(rules)).distinct))

    def _plans(
        self,
        rules: pa.Table,
        shapes: Shapes,
        by_shape: list[Plan],
        shared: _core.CountSnapshot | None,
    ) -> tuple[Lists, Array]:
        """Returns a list of plans, and the index of the plan that each rule follows.

        The list has one plan for each shape, and then one for each rule that is planned by itself.
        """
        offsets, steps = columns.from_python_lists(
            [[end for step in plan.steps for end in step] for plan in by_shape]
        )
        followed, charted = shapes.of_rule.copy(), shapes.each(self._is_charted) != 0
        if self.settings.method == "by-cost":  # A tree matches in one way, so parts save nothing.
            followed[columns.numbers(rules["source_tree"].is_valid())] = len(by_shape)
            offsets = np.append(offsets, offsets[-1:])
        if charted.any():
            sides = rules.select(["source", "target"]).filter(charted)
            rule_offsets, rule_steps = self._chart(sides).plan(*_sides(sides), shared)
            followed[charted] = len(by_shape) + np.arange(charted.sum())
            offsets = columns.offsets_of(np.append(np.diff(offsets), np.diff(rule_offsets)))
            steps = np.append(steps, rule_steps)
        return (offsets, steps), followed

    def split(self, rules: pa.Table, shared: _core.CountSnapshot | None = None) -> Binarized:
        """`shared` is a snapshot of how often each candidate occurs in the whole grammar."""
        original, rules = rules, _as_matched(rules)
        shapes = Shapes.of(rules)
        by_shape = [self._plan(shape) for shape in shapes.distinct]
        steps, followed = self._plans(rules, shapes, by_shape, shared)
        attachment = METHODS[self.settings.method].attachment
        if attachment in ("early", "late") and self.settings.attach != "auto":
            attachment = self.settings.attach
        source, target, *virtual_sides, virtual_limits, spans = _core.split_rules(
            *_sides(rules),
            columns.numbers(rules["max_span"]),
            steps,
            followed,
            _core.TargetAttachment[attachment],
        )
        top = new_table(
            "grammar",
            source=columns.from_strings(source),
            target=columns.from_strings(target),
            virtual=np.zeros(len(rules), bool),
            **{
                name: rules[name]
                for name in ("lhs", "max_span", "features", "source_tree", "target_tree")
            },
        )
        labels, virtual_source, virtual_target = map(columns.from_strings, virtual_sides)
        virtual = new_table(
            "grammar",
            lhs=labels,
            source=virtual_source,
            target=virtual_target,
            virtual=np.ones(len(labels), bool),
            max_span=virtual_limits,
            features=dense_features(len(labels), {}),
        )
        whole = np.diff(steps[0])[followed] == 0
        fell_back = np.array([plan.fell_back for plan in by_shape], bool)[shapes.of_rule]
        shapes = shapes if original is rules else Shapes.of(original)
        statistics = count_rules(shapes, whole, spans, int(fell_back.sum()))
        is_split = ~whole | columns.numbers(original["source_tree"].is_valid())
        return Binarized(top, virtual, statistics, is_split)


def as_splits(grammar: pa.Table, **more: Array) -> pa.Table:
    """The columns that are stored."""
    names = "lhs", "source", "target", "virtual", "max_span"
    return new_table("splits", **{name: grammar[name] for name in names}, **more)


def distinct_virtual_rules(virtual: pa.Table) -> pa.Table:
    first = np.unique(codes(virtual["lhs"]), return_index=True)[1]
    return virtual.take(first).sort_by("lhs")
