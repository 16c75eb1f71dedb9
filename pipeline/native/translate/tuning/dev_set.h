// What tuning has seen of a dev set: for each sentence, every n-best entry so far and the latest
// search graphs. Any process may search, and one adds what they have found.
#pragma once

#include <deque>
#include <functional>

#include "translate/decoder/decoder.h"
#include "translate/tuning/candidates.h"

namespace hedgerow {

class DevSet {
 public:
  // The decoder's feature i is added into column columns[i], or left out if that is negative.
  DevSet(const std::vector<std::vector<std::string>>& references, std::vector<int> columns,
         size_t width, Metric metric);

  // Takes the texts of an n-best list and their scores, and returns the texts that are counted.
  using Write =
      std::function<std::vector<std::string>(std::vector<std::string>, std::vector<double>)>;

  // Searches under the decoder's weights. Returns, packed for add(), `nbest` entries and a forest
  // of about `arcs` arcs. A forest is counted in the model's words, and only by BLEU.
  std::string search(size_t sentence, Decoder& decoder, const Hypergraph& graph,
                     SearchLimits limits, size_t nbest, size_t arcs, const Write& write) const;
  void add(size_t sentence, std::string_view packed);

  // The n-best entries: for each, the features that are not 0 and the metric's counts.
  struct Entries {
    ListsBuilder<int32_t> columns;
    std::vector<float> values;  // Alongside the columns.
    std::vector<Counts> counts;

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
  Metric metric() const { return metric_; }
  void aim(double longest) { metric_.longest = longest; }
  const Entries& entries(size_t sentence) const { return sentences_[sentence].entries; }

  // The x at which weights + x * direction has the highest score, and that score.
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
  Metric metric_;
  std::vector<Sentence> sentences_;
};

}  // namespace hedgerow
