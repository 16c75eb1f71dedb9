// The tree fragments of a word-aligned forest that make GHKM rules (Galley et al. 2004), composed
// by cube pruning (Zhang et al. 2011, section 2.1).
//
//   Fragments fragments(options);
//   fragments.build(pairs, row, tree);
//   for (int id : fragments.rules_at(node)) fragments.count(id, {}, count, tally);
//
// One sentence of the pair has a parse, and the other is called the string. A frontier node is one
// whose words form a phrase pair with a span of the string. That span is the smallest that holds
// the node's links, so an unaligned word goes to the highest rule that it can. The root takes the
// whole string. A minimal rule stops at the first frontier nodes below its own, and a composed rule
// goes on through some of them.
//
// Invariant: a fragment that makes a rule starts at a frontier node, and each of its leaves is a
// word or a gap at another frontier node. So the rule is consistent with the word alignment.
#pragma once

#include <functional>
#include <tuple>

#include "learn/extract/tally.h"
#include "read/trees/tree_binarization.h"

namespace hedgerow {

struct SyntaxOptions {
  bool tree_is_source;
  TreeBinarization binarization;
  bool unary;     // Without it, no rule's string side is one gap (Chung et al. 2011, section 2.1).
  bool composed;  // Without it, a fragment ends at every frontier node.
  int per_node;   // Fragments kept at each node. 0 is kMostFragments.
};

class Fragments {
 public:
  static constexpr int kMostFragments = 10'000;

  struct Fragment {
    int node;
    bool is_gap;
    int first_child, children;
    std::tuple<int, int, int> merit;  // Height, leaves and words. The smallest come first.
    float loss;
  };
  // Given the node of a gap, the fragment to put in its place, or -1.
  using Filling = std::function<int(int)>;

  explicit Fragments(SyntaxOptions options) : options_(options) {}

  void build(const Pairs& pairs, size_t row, std::string_view tree);

  const SyntaxForest& forest() const { return forest_; }
  const Fragment& operator[](int id) const { return pool_[id]; }
  // The node's fragments that make rules. Empty unless it is the root or a gap of some rule above.
  std::span<const int> rules_at(int node) const {
    return std::span(lists_[node]).first(is_used_[node] ? lists_[node].size() : 0);
  }
  // The loss (trees/forest.h) of the best parse that holds the fragment.
  float loss(int id) const { return outside_[pool_[id].node] + pool_[id].loss; }

  template <class Visit>
  void for_each_gap(int id, Visit&& visit) const {
    if (pool_[id].is_gap) return visit(pool_[id].node);
    for (int child : children_of(id)) for_each_gap(child, visit);
  }

  // The tally must have selected the same pair.
  void count(int id, const Filling& filling, int64_t count, RuleTally& tally) const;

 private:
  struct Linked {
    int begin = INT32_MAX, end = 0, links = 0;
    bool is_frontier = false;
  };

  std::span<const int> children_of(int id) const {
    return std::span(children_).subspan(pool_[id].first_child, pool_[id].children);
  }
  void find_frontier(Links links, int string_words);
  bool can_cut(int head, int tail) const;
  void compose(int node);
  void find_used();
  PhraseSpan span_of(int node) const;

  const SyntaxOptions options_;
  SyntaxForest forest_;
  std::vector<std::string_view> words_;  // Of the tree's side.
  std::vector<Linked> linked_;
  std::vector<Fragment> pool_;  // Fragment i is the gap at node i.
  std::vector<int> children_;
  std::vector<std::vector<int>> lists_;
  std::vector<bool> is_used_;
  std::vector<float> outside_;
};

// Every rule of every pair, each with a count of kPhraseWeight, or less if a parser doubts it.
TalliedRules extract_ghkm_rules(const Pairs& pairs, const Strings& trees, SyntaxOptions options);

}  // namespace hedgerow
