// What tuning has seen of a dev set: for each sentence, every n-best entry so far and the latest
// search graphs. Threads may add to different sentences at once.
#pragma once

#include <deque>

#include "decoder/decoder.h"
#include "tuning/candidates.h"

namespace hedgerow {

class DevSet {
 public:
  // The decoder's feature i is added into column columns[i], or left out if that is negative.
  DevSet(const std::vector<std::vector<std::string>>& references, std::vector<int> columns,
         size_t width);

  // Searches under the decoder's weights, keeps `nbest` entries and a forest of about `arcs` arcs,
  // and returns the best text.
  std::string add(size_t sentence, Decoder& decoder, const Hypergraph& graph, SearchLimits limits,
                  size_t nbest, size_t arcs);

  // The n-best entries: their features in rows, their BLEU counts in rows, and where each
  // sentence's start.
  struct Entries {
    std::vector<float> values;
    std::vector<int32_t> counts, starts;
  };
  Entries entries() const;

  // The x at which weights + x * direction has the highest BLEU, and that BLEU.
  std::pair<double, double> line_search(std::span<const double> weights,
                                        std::span<const double> direction) const;

 private:
  struct Sentence {
    References references;
    FlatMap<bool> seen;
    std::vector<float> values;
    std::vector<BleuCounts> counts;
    std::deque<CandidateForest> forests;
  };

  CandidateForest prune(Decoder& decoder, size_t arcs) const;

  const std::vector<int> columns_;
  const size_t width_;
  std::vector<Sentence> sentences_;
};

}  // namespace hedgerow
