// What tuning has seen of a dev set: for each sentence, every n-best entry so far and the latest
// search graphs. Any process may search, and one adds what they have found.
#pragma once

#include <deque>

#include "translate/decoder/decoder.h"
#include "translate/tuning/candidates.h"

namespace hedgerow {

class DevSet {
 public:
  // The decoder's feature i is added into column columns[i], or left out if that is negative.
  DevSet(const std::vector<std::vector<std::string>>& references, std::vector<int> columns,
         size_t width, bool by_characters);

  // Searches under the decoder's weights. Returns the best text and, packed for add(), `nbest`
  // entries and a forest of about `arcs` arcs.
  std::pair<std::string, std::string> search(size_t sentence, Decoder& decoder,
                                             const Hypergraph& graph, SearchLimits limits,
                                             size_t nbest, size_t arcs) const;
  void add(size_t sentence, std::string_view packed);

  // The n-best entries: for each, the features that are not 0 and BLEU's counts.
  struct Entries {
    ListsBuilder<int32_t> columns;
    std::vector<float> values;  // Alongside the columns.
    std::vector<BleuCounts> counts;

    size_t size() const { return counts.size(); }
    template <class Visit>
    void for_each_feature(size_t entry, Visit&& visit) const {
      for (int32_t i = columns.offsets[entry]; i < columns.offsets[entry + 1]; ++i)
        visit(columns.values[i], values[i]);
    }
    double score(size_t entry, std::span<const double> weights) const {
      double total = 0;
      for_each_feature(entry,
                       [&](int32_t column, float value) { total += weights[column] * value; });
      return total;
    }
  };
  size_t sentences() const { return sentences_.size(); }
  size_t width() const { return width_; }
  const Entries& entries(size_t sentence) const { return sentences_[sentence].entries; }

  // The x at which weights + x * direction has the highest BLEU, and that BLEU.
  std::pair<double, double> line_search(std::span<const double> weights,
                                        std::span<const double> direction) const;

 private:
  struct Sentence {
    References references;
    FlatMap<bool> seen;
    Entries entries;
    std::deque<CandidateForest> forests;
  };

  CandidateForest prune(Decoder& decoder, size_t arcs) const;

  const std::vector<int> columns_;
  const size_t width_;
  const bool by_characters_;
  std::vector<Sentence> sentences_;
};

}  // namespace hedgerow
