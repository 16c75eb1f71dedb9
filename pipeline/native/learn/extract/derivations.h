// The GHKM derivations of a pair, as a forest for the sampler (Chung et al. 2014, section 5.1): an
// edge is a minimal rule, and a node that is not cut joins two rules into a composed one.
#pragma once

#include "learn/extract/fragments.h"
#include "learn/sampler/rule_key.h"

namespace hedgerow {

// What Partition asks of a kind of forest. This one is its own forest.
class Derivations {
 public:
  using Forest = Derivations;

  // The batch and its trees must outlive this.
  Derivations(const Pairs& pairs, const Strings& trees, SyntaxOptions options)
      : pairs_(pairs), trees_(trees), fragments_((options.composed = false, options)) {}

  void select(size_t row);
  const Forest& forest() const { return *this; }
  RuleKey key(const Tree<Forest>& tree, int node) const;
  int level(int node) const { return width(node); }
  int width(int node) const {
    return fragments_.forest().nodes[node].end - fragments_.forest().nodes[node].begin;
  }

  int size() const { return fragments_.forest().size(); }
  int root() const { return size() - 1; }
  int degree(int node) const { return static_cast<int>(fragments_.rules_at(node).size()); }
  bool avoidable(int, int) const { return true; }
  template <class Visit>
  void for_each_tail(int node, int edge, Visit&& visit) const {
    const Minimal& rule = minimal_[first_minimal_[node] + edge];
    for (int i = 0; i < rule.gaps; ++i) visit(tails_[rule.first_tail + i]);
  }

  // The rules of the saved trees. Each sample holds one tree per pair, and counts are summed.
  TalliedRules collect(const std::vector<Strings>& samples);

 private:
  struct Minimal {
    uint64_t hash;
    int words, first_tail, gaps;
  };

  const Pairs pairs_;
  const Strings trees_;
  Fragments fragments_;
  std::vector<Minimal> minimal_;
  std::vector<int> first_minimal_, tails_;
};

}  // namespace hedgerow
