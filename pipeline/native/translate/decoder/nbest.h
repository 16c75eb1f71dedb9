// The best derivations with distinct texts, found lazily (Huang and Chiang 2005, Algorithm 3).
// Dropping repeated texts at every hypothesis, not just at the goal, keeps this fast however many
// derivations a text has (Huang et al. 2006).
#pragma once

#include <unordered_map>

#include "translate/decoder/search_graph.h"

namespace hedgerow {

class NbestLister {
 public:
  struct Derivation {
    double score;
    uint32_t arc;
    uint32_t ranks;  // Where in ranks_ the rank of each tail's derivation is.
    uint32_t axis;   // Only this tail and later ones may advance.
    // The text as a polynomial hash, and the base to the power of its length.
    uint64_t text = 0, power = 1;
    bool in_pieces = false;

    bool operator<(const Derivation& other) const {
      if (score != other.score) return score < other.score;
      return arc != other.arc ? arc > other.arc : ranks > other.ranks;
    }
  };

  explicit NbestLister(const SearchGraph& search) : search_(search) {}

  // Empty if the hypothesis has no more than `rank` texts.
  std::optional<Derivation> get(uint32_t hypothesis, size_t rank);

  Derivation tail(const Derivation& derivation, size_t gap) {
    return *get(search_.tails_of(search_.arcs[derivation.arc])[gap],
                ranks_[derivation.ranks + gap]);
  }

 private:
  struct List {
    std::vector<Derivation> found, heap;
    std::optional<Derivation> popped;  // Its successors are not yet in the heap.
    FlatMap<bool> texts;
  };

  void start(uint32_t hypothesis, List& list);
  void push_successors(const Derivation& derivation, List& list);
  // Adds one piece of a derivation's text to the hash in `into`, or all for kEveryPiece.
  void hash_text(const Derivation& derivation, int piece, Derivation& into);
  static constexpr int kEveryPiece = -1;

  const SearchGraph& search_;
  std::unordered_map<uint32_t, List> lists_;
  std::vector<uint32_t> ranks_;
};

}  // namespace hedgerow
