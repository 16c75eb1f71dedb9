#include "learn/extract/derivations.h"

#include "learn/extract/hiero.h"

namespace hedgerow {

void Derivations::select(size_t row) {
  fragments_.build(pairs_, row, trees_[row]);
  minimal_.clear();
  first_minimal_.clear();
  tails_.clear();
  RuleTally tally;
  tally.select(pairs_, row);
  for (int node = 0; node < size(); ++node) {
    first_minimal_.push_back(static_cast<int>(minimal_.size()));
    for (int id : fragments_.rules_at(node)) {
      const auto first = static_cast<int>(tails_.size());
      fragments_.for_each_gap(id, [&](int tail) { tails_.push_back(tail); });
      const int gaps = static_cast<int>(tails_.size()) - first;
      fragments_.count(id, {}, 1, tally);
      minimal_.push_back({tally.last_hash(), tally.last_symbols() - 2 * gaps, first, gaps});
    }
  }
}

// A rule's length is its words on both sides plus its gaps. For phrase forests, Chung et al. 2014
// (section 5.2) add the scope instead of the gaps.
RuleKey Derivations::key(const Tree<Forest>& tree, int root) const {
  uint64_t hash = 0;
  int length = 0;
  const auto add = [&](auto&& self, int node) -> void {
    const Minimal& rule = minimal_[first_minimal_[node] + tree.edge(node)];
    hash = combine(hash, rule.hash);
    length += rule.words;
    tree.for_each_child(node, [&](int child) {
      if (tree.cut(child)) hash = combine(hash, 0), ++length;
      else self(self, child);
    });
  };
  add(add, root);
  return key_with_length(hash, length);
}

TalliedRules Derivations::collect(const std::vector<Strings>& samples) {
  RuleTally tally;
  Tree<Forest> tree(*this);
  const auto chosen = [&](int node) { return fragments_.rules_at(node)[tree.edge(node)]; };
  const Fragments::Filling filling = [&](int node) { return tree.cut(node) ? -1 : chosen(node); };
  for (size_t row = 0; row < pairs_.size(); ++row) {
    select(row);
    tally.select(pairs_, row);
    for (const Strings& sample : samples) {
      if (sample.size() != pairs_.size()) throw std::invalid_argument("each pair needs one tree");
      tree.load(sample[row]);
      tree.for_each_rule(
          [&](int node) { fragments_.count(chosen(node), filling, kPhraseWeight, tally); });
    }
  }
  return tally.finish();
}

}  // namespace hedgerow
