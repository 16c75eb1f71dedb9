#include "translate/decoder/feature_set.h"

#include "translate/decoder/search_graph.h"
#include "translate/decoder/word_links.h"

namespace hedgerow {

void FeatureSet::add(Feature& feature) {
  features_.push_back(&feature);
  reads_links_ |= feature.reads_links();
  first_values_.push_back(values_.size());
  values_.resize(values_.size() + feature.values());
  // A feature with no State still constructs one, of a byte, which the next may overwrite.
  feature.state_offset = (record_.size() - 1) * sizeof record_[0];
  record_.resize(record_.size() + (feature.state_bytes() + 7) / sizeof record_[0]);
}

double FeatureSet::lm_weight(std::span<const double> weights) const {
  double total = 0;
  for (size_t i = 0; i < features_.size(); ++i)
    if (features_[i]->is_like_lm()) total += std::abs(weights[first_values_[i]]);
  return total;
}

void FeatureSet::start_sentence(const Hypergraph& graph, bool is_renumbered) {
  for (Feature* feature : features_)
    feature->start_sentence({&graph.grammar->reader->words, graph.input, is_renumbered});
}

void FeatureSet::forget_lm_states() {
  for (Feature* feature : features_) feature->forget_lm_states();
}

std::span<const float> FeatureSet::estimate(const Hypergraph& graph, uint32_t node, Rule rule,
                                            const Hypergraph::Edge& edge) {
  std::ranges::fill(values_, 0.f);
  rule_.target.clear(), rule_.source.clear(), rule_.links.clear();
  graph.for_each_target(rule, edge, [&](Symbol symbol) {
    rule_.target.push_back({symbol == kHole ? -1 : symbol, Application::kUnlinked, nullptr});
  });
  if (node != kNone) {
    rule_.begin = graph.nodes[node].begin, rule_.end = graph.nodes[node].end;
    gaps_.clear();
    for (uint32_t tail : graph.tails_of(edge))
      gaps_.emplace_back(graph.nodes[tail].begin, graph.nodes[tail].end);
    link(graph, rule);
  }
  for (size_t i = 0; i < features_.size(); ++i)
    features_[i]->estimate(rule_, &values_[first_values_[i]]);
  return values_;
}

// Every arc of a virtual hypothesis has the same rule over gaps that are alike, so any will do.
void FeatureSet::spell(const SearchGraph& search, Rule rule, const Hypergraph::Edge& edge,
                       std::span<const uint32_t> tails, int piece) {
  const Hypergraph& graph = *search.graph;
  graph.for_each_in_piece(rule, edge, piece, [&](Symbol symbol) {
    if (symbol >= 0) return rule_.target.push_back({symbol, Application::kUnlinked, nullptr});
    const uint32_t node = graph.tails_of(edge)[gap_of(symbol)];
    const SearchGraph::Hypothesis& tail = search.hypotheses[tails[gap_of(symbol)]];
    if (graph.is_real(node)) {
      const auto* states = reinterpret_cast<const std::byte*>(&search.records[tail.record]);
      rule_.target.push_back({symbol, Application::kUnlinked, states});
      gaps_.emplace_back(graph.nodes[node].begin, graph.nodes[node].end);
    } else {
      const SearchGraph::Arc& arc = search.arcs[tail.first_arc];
      spell(search, arc.rule, search.edge_of(arc), search.tails_of(arc), piece_of(symbol));
    }
  });
}

void FeatureSet::link(const Hypergraph& graph, Rule rule) {
  find_source_side(rule_.begin, rule_.end, gaps_, graph.length, source_side_);
  rule_.source.clear();
  rule_.links.clear();
  for (int word : source_side_)
    if (word >= 0) rule_.source.push_back(word + 1);
  if (rule_.source.empty()) return;
  for_each_word_link(
      *graph.grammar->reader, rule, source_side_, rule_.target.size(),
      [&](size_t place) { return rule_.target[place].symbol >= kFirstWord; },
      [&](int word, size_t place) { rule_.links.push_back({word + 1, static_cast<int>(place)}); });
  std::ranges::sort(rule_.links, {}, [](auto link) { return std::pair(link.target, link.source); });
  for (size_t first = 0, last = 0; first < rule_.links.size(); first = last) {
    const int place = rule_.links[first].target;
    while (last < rule_.links.size() && rule_.links[last].target == place) ++last;
    rule_.target[place].source = rule_.links[(first + last - 1) / 2].source;
  }
}

std::span<const float> FeatureSet::score(const SearchGraph& search, uint32_t node, Rule rule,
                                         const Hypergraph::Edge& edge,
                                         std::span<const uint32_t> tails) {
  const Hypergraph& graph = *search.graph;
  uint64_t signature = 0;
  if (graph.is_real(node)) {
    std::ranges::fill(values_, 0.f);
    rule_.begin = graph.nodes[node].begin, rule_.end = graph.nodes[node].end;
    rule_.target.clear();
    gaps_.clear();
    spell(search, rule, edge, tails, 0);
    if (reads_links_) link(graph, rule);
    auto* states = reinterpret_cast<std::byte*>(record_.data());
    for (size_t i = 0; i < features_.size(); ++i)
      signature =
          combine(signature, features_[i]->apply(rule_, states, &values_[first_values_[i]]));
    record_[0] = signature, record_size_ = record_.size() - 1;
    return values_;
  }
  for (size_t i = 0; i < tails.size(); ++i)
    signature = combine(signature + graph.tails_of(edge)[i],
                        search.records[search.hypotheses[tails[i]].record]);
  record_[0] = signature, record_size_ = 1;
  return {};
}

}  // namespace hedgerow
