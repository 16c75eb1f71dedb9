// Exact search for the best translation, with the hook trick (Huang et al. 2009, section 7.1).
//
// A rule's target is built from left to right. The LM's score across the left edge of a gap depends
// only on the first words of what fills it. So the best prefix is chosen once for each such
// beginning, which makes a hook, and hooks then meet the gap's hypotheses with no LM query.
#pragma once

#include "translate/decoder/search_graph.h"

namespace hedgerow {

class HookSearch {
 public:
  // Keeps the best derivation of each LM state. Throws std::length_error if that is out of reach.
  HookSearch(Scorer& scorer, const Hypergraph& graph, SearchGraph& result);

 private:
  struct Prefix {
    double score;
    float lm;
    FragmentState state;
    uint32_t choice;  // The last of the hypotheses that it has taken, or kNone.
  };
  struct Choice {
    uint32_t previous, gap, hypothesis;
  };
  // The best prefix for each key.
  struct Prefixes {
    std::vector<Prefix> best;
    FlatMap<uint32_t> places;

    // The place for a prefix of this score, or null if a better one has it.
    Prefix* claim(uint64_t key, double score);
  };
  using Group = std::vector<uint32_t>;  // Hypotheses that begin alike.

  void fill(uint32_t node);
  void apply(uint32_t edge, const ScoredRule& rule);
  void apply_in_pieces(uint32_t edge, const ScoredRule& rule, size_t gap);
  void append_gap(uint32_t gap, const std::vector<Group>& groups);
  void keep(uint32_t edge, Rule rule, double score, float lm, const FragmentState& state);
  void spend(size_t steps);

  const Grammar& grammar_;
  Scorer& scorer_;
  const Hypergraph& graph_;
  SearchGraph& result_;

  std::vector<std::vector<Group>> groups_;  // By node.
  FlatMap<uint32_t> by_state_;
  std::vector<Prefix> prefixes_;
  std::vector<Choice> choices_;
  std::vector<uint32_t> tails_;
  size_t steps_ = 0;
};

}  // namespace hedgerow
