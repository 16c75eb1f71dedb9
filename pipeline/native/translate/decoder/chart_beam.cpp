#include "translate/decoder/parser.h"

namespace hedgerow {

// The outside estimate of Chung et al. 2011, section 3.2, as a score and not a cost. It is 0 for a
// real label, and for a virtual label V,
//
//   outside(V) = max over rules A -> ... V ... of score(rule) + outside(A)
//
// Unlike the paper's, a rule's score here includes the LM's score of its own words.
ChartEstimates::ChartEstimates(const Grammar& grammar, Scorer& scorer)
    : scorer_(scorer), bundles_(grammar.bundles.size()) {
  std::vector<float> outside(grammar.label_count());
  for (uint32_t label = 0; label < outside.size(); ++label)
    if (!grammar.is_real(label)) outside[label] = -INFINITY;

  std::vector<std::pair<uint32_t, uint32_t>> uses;  // A virtual label, and a bundle that has it.
  std::vector<uint32_t> path;
  const auto visit = [&](auto&& self, uint32_t node) -> void {
    for (uint32_t b = grammar.first_bundle(node); b < grammar.first_bundle(node + 1); ++b)
      for (uint32_t label : path) uses.emplace_back(label, b);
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
      const float above = of_bundle(bundle) + outside[grammar.bundles[bundle].label];
      if (above > outside[label]) outside[label] = above, changed = true;
    }
  }
  for (uint32_t b = 0; b < bundles_.size(); ++b) {
    bundles_[b].outside = outside[grammar.bundles[b].label];
    bundles_[b].is_virtual = !grammar.is_real(grammar.bundles[b].label);
  }
}

// Enters the edges that a dot would complete among the best of their span so far. The bar only
// rises, so a dot with no edge above it and no way on is of no use.
bool Parser::is_of_use(uint32_t trie_node, float inside, int end) {
  bool used = !grammar_.branches(trie_node).empty();
  for (uint32_t b = grammar_.first_bundle(trie_node); b < grammar_.first_bundle(trie_node + 1);
       ++b) {
    const float score = estimates_->merit(b, inside);
    std::vector<float>& best = best_edges(b, end);
    if (best.size() == limits_.edges) {
      if (score < best.front()) continue;
      std::ranges::pop_heap(best, std::greater{});
      best.pop_back();
    }
    best.push_back(score);
    std::ranges::push_heap(best, std::greater{});
    used = true;
  }
  return used;
}

void Parser::note_edge(uint32_t node, float inside, bool is_glue) {
  inside_.resize(graph_.nodes.size());
  inside_[node] = {std::max(inside_[node].score, inside), inside_[node].is_glue || is_glue};
}

// Of `label_scores_`, the lowest that stays.
float Parser::lowest_label() {
  if (!limits_.labels || label_scores_.size() <= limits_.labels) return -INFINITY;
  const auto last = label_scores_.begin() + limits_.labels - 1;
  std::ranges::nth_element(label_scores_, last, std::greater{});
  return *last;
}

void Parser::prune_labels(int begin, size_t first_item) {
  std::vector<Item>& items = starting_[begin];
  const auto competes = [&](const Item& item) {
    return grammar_.is_real(~item.gap) && !inside_[item.node].is_glue;
  };
  label_scores_.clear();
  for (const Item& item : std::span(items).subspan(first_item))
    if (competes(item)) label_scores_.push_back(inside_[item.node].score);
  const float lowest = lowest_label();
  const auto loses = [&](const Item& item) {
    return competes(item) && inside_[item.node].score < lowest;
  };
  items.erase(std::remove_if(items.begin() + first_item, items.end(), loses), items.end());
}

}  // namespace hedgerow
