#include "decoder/parser.h"

namespace hedgerow {

ChartEstimates::ChartEstimates(const Grammar& grammar, Scorer& scorer)
    : bundles_(grammar.bundles.size()), outside_(grammar.labels.size()) {
  for (uint32_t label = 0; label < outside_.size(); ++label)
    if (!grammar.is_real(label)) outside_[label] = -INFINITY;

  std::vector<std::pair<uint32_t, uint32_t>> uses;  // A virtual label, and a bundle that has it.
  std::vector<uint32_t> path;
  const auto visit = [&](auto&& self, uint32_t node) -> void {
    for (uint32_t b = grammar.first_bundle(node); b < grammar.first_bundle(node + 1); ++b) {
      bundles_[b] = static_cast<float>(scorer.best_estimate(b));
      for (uint32_t label : path) uses.emplace_back(label, b);
    }
    uint32_t child = grammar.first_child(node);
    for (Symbol symbol : grammar.branches(node)) {
      const bool is_virtual = symbol < 0 && !grammar.is_real(~symbol);
      if (is_virtual) path.push_back(~symbol);
      self(self, child++);
      if (is_virtual) path.pop_back();
    }
  };
  for (uint32_t root = 0; root < grammar.max_spans.size(); ++root) visit(visit, root);

  for (bool changed = true; std::exchange(changed, false);) {
    for (const auto& [label, bundle] : uses) {
      const float above = bundles_[bundle] + outside_[grammar.bundles[bundle].label];
      if (above > outside_[label]) outside_[label] = above, changed = true;
    }
  }
}

// The lowest score that the span's real edges, and its virtual ones, need in order to stay.
std::array<float, 2> Parser::thresholds(int end) {
  std::array<float, 2> lowest{-INFINITY, -INFINITY};
  if (!limits_.edges) return lowest;
  for (auto& scores : scores_) scores.clear();
  for (uint32_t id : ending_[end]) {
    const Dot& dot = dots_[id];
    if (dot.is_glue) continue;
    for (uint32_t b = grammar_.first_bundle(dot.trie_node);
         b < grammar_.first_bundle(dot.trie_node + 1); ++b)
      scores_[!grammar_.is_real(grammar_.bundles[b].label)].push_back(merit(dot, b));
  }
  for (size_t kind = 0; kind < 2; ++kind) {
    if (scores_[kind].size() <= limits_.edges) continue;
    const auto last = scores_[kind].begin() + limits_.edges - 1;
    std::ranges::nth_element(scores_[kind], last, std::greater{});
    lowest[kind] = *last;
  }
  return lowest;
}

void Parser::note_edge(uint32_t node, float inside, bool is_glue) {
  inside_.resize(graph_.nodes.size());
  inside_[node] = {std::max(inside_[node].score, inside), inside_[node].is_glue || is_glue};
}

// The lowest inside score among the real nodes that stay. `scores_[0]` holds those of them all.
float Parser::lowest_label() {
  if (!limits_.labels || scores_[0].size() <= limits_.labels) return -INFINITY;
  const auto last = scores_[0].begin() + limits_.labels - 1;
  std::ranges::nth_element(scores_[0], last, std::greater{});
  return *last;
}

void Parser::prune_labels(int begin, size_t first_item) {
  std::vector<Item>& items = starting_[begin];
  const auto competes = [&](const Item& item) {
    return grammar_.is_real(~item.gap) && !inside_[item.node].is_glue;
  };
  scores_[0].clear();
  for (const Item& item : std::span(items).subspan(first_item))
    if (competes(item)) scores_[0].push_back(inside_[item.node].score);
  const float lowest = lowest_label();
  const auto loses = [&](const Item& item) {
    return competes(item) && inside_[item.node].score < lowest;
  };
  items.erase(std::remove_if(items.begin() + first_item, items.end(), loses), items.end());
}

}  // namespace hedgerow
