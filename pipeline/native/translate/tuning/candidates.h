// The translations of one sentence that tuning chooses among, packed as a forest. An n-best list is
// the forest with one node. Every tail of an arc comes before its node.
#pragma once

#include <tuple>

#include "rules/index/rule.h"
#include "translate/tuning/envelope.h"
#include "translate/tuning/metric.h"

namespace hedgerow {

class CandidateForest {
 public:
  // An arc's text holds the hashes of words and, as the grammar writes them, gaps and holes.
  static bool is_word(uint64_t symbol) {
    return static_cast<Symbol>(symbol) != static_cast<int64_t>(symbol);
  }

  explicit CandidateForest(size_t features) : features_(features) {}

  size_t nodes() const { return first_arc_.size() - 1; }
  size_t arcs() const { return first_tail_.size() - 1; }
  const std::vector<float>& values() const { return values_; }  // A row for each arc.

  // The arc belongs to the node that the next end_node() makes. The last node is the root.
  void add_arc(std::span<const float> values, std::span<const uint32_t> tails,
               std::span<const uint64_t> text);
  void end_node() { first_arc_.push_back(static_cast<uint32_t>(arcs())); }

  // The root's envelope at weights + x * direction, by the semiring of Kumar et al. 2009. Calls
  // visit(segment, words) from left to right.
  template <class Visit>
  void for_each_best(std::span<const double> weights, std::span<const double> direction,
                     Visit&& visit) const {
    thread_local Envelopes work;
    find_envelopes(weights, direction, work);
    for (const Segment& segment : work.of(nodes() - 1)) {
      work.words.clear();
      read(work, segment.id, 0);
      visit(segment, work.words);
    }
  }

  auto arrays() { return std::tie(first_arc_, first_tail_, first_symbol_, values_, tails_, text_); }

 private:
  // A derivation: an arc, and before it the derivation of each tail, last first.
  struct Step {
    uint32_t arc_or_derivation, previous;
  };
  struct Envelopes {
    std::vector<Segment> segments, all, product, next;
    std::vector<size_t> starts;
    std::vector<Step> steps;
    std::vector<uint64_t> words;

    std::span<const Segment> of(size_t node) const {
      return {segments.data() + starts[node], segments.data() + starts[node + 1]};
    }
  };

  void find_envelopes(std::span<const double> weights, std::span<const double> direction,
                      Envelopes& work) const;
  void read(Envelopes& work, uint32_t derivation, int piece) const;

  size_t features_;
  std::vector<uint32_t> first_arc_{0}, first_tail_{0}, first_symbol_{0};
  std::vector<float> values_;
  std::vector<uint32_t> tails_;
  std::vector<uint64_t> text_;
};

}  // namespace hedgerow
