// The Features of a decoder (features/feature.h), taken together.
//
// Each hypothesis has a record: a signature, and then the State of each feature. Features score
// whole rules, so a virtual hypothesis has only the signature, which covers the places and the
// records of its gaps.
#pragma once

#include "translate/decoder/hypergraph.h"
#include "translate/features/feature.h"

namespace hedgerow {

struct SearchGraph;

class FeatureSet {
 public:
  void add(Feature& feature);

  bool empty() const { return features_.empty(); }
  size_t values() const { return values_.size(); }
  // How much those that are like an LM weigh together.
  double lm_weight(std::span<const double> weights) const;

  void start_sentence(const Hypergraph& graph, bool is_renumbered);
  void forget_lm_states();

  bool reads_links() const { return reads_links_; }

  // Results last until the next call. `node` is kNone, or the real head of an edge with real tails.
  std::span<const float> estimate(const Hypergraph& graph, uint32_t node, Rule rule,
                                  const Hypergraph::Edge& edge);
  // `tails` are hypotheses. It also writes record().
  std::span<const float> score(const SearchGraph& search, uint32_t node, Rule rule,
                               const Hypergraph::Edge& edge, std::span<const uint32_t> tails);

  std::span<const uint64_t> record() const { return {record_.data(), record_size_}; }

 private:
  void spell(const SearchGraph& search, Rule rule, const Hypergraph::Edge& edge,
             std::span<const uint32_t> tails, int piece);
  void link(const Hypergraph& graph, Rule rule);

  std::vector<Feature*> features_;
  bool reads_links_ = false;
  std::vector<float> values_;
  std::vector<size_t> first_values_;
  std::vector<uint64_t> record_ = {0, 0};  // With room at the end for an empty State.
  size_t record_size_ = 1;

  Application rule_;
  std::vector<std::pair<int, int>> gaps_;
  std::vector<int> source_side_;
};

}  // namespace hedgerow
