// Rules whose source side is one gap. They can form chains, and cycles, within a span.
#include <map>

#include "translate/decoder/parser.h"

namespace hedgerow {

Parser::Parser(std::shared_ptr<const Grammar> selected, const Deadline& deadline)
    : grammar_(*selected), deadline_(deadline) {
  graph_.grammar = std::move(selected);
  const Grammar& grammar = grammar_;
  has_pieces_ = std::ranges::count(grammar.label_kinds, LabelKind::kSourceInPieces) > 0;
  std::vector<std::pair<uint32_t, uint32_t>> steps;  // From the gap's label to the left-hand side.
  for (uint32_t root = 0; root < roots(); ++root) {
    uint32_t node = grammar.first_child(root);
    for (Symbol gap : grammar.branches(root)) {
      if (gap >= 0) break;
      for (uint32_t b = grammar.first_bundle(node); b < grammar.first_bundle(node + 1); ++b)
        steps.emplace_back(~gap, uint32_t{grammar.bundles[b].label});
      ++node;
    }
  }
  // Peel off the steps that no other leads into. What cannot be peeled holds a cycle.
  for (; !steps.empty(); ++longest_chain_) {
    FlatMap<bool> produced;
    for (const auto& step : steps) produced.insert(scramble(step.second + 1));
    if (!std::erase_if(
            steps, [&](const auto& step) { return !produced.find(scramble(step.first + 1)); })) {
      longest_chain_ += kLongestCyclicChain;
      break;
    }
  }
}

// Round r makes, for each label that a unary rule gives, a node of all its derivations that end in
// at most r unary rules. Its tails are nodes of the round before, so the graph has no cycle and
// holds each derivation once. Search never visits the nodes that a later round has replaced.
void Parser::apply_unary_rules(int begin, int end, size_t first_item) {
  struct Label {
    uint32_t plain_edges, node;
    bool renewed;
  };
  struct Application {
    uint32_t bundle, tail;
    bool renewed, is_glue;
  };
  std::vector<Item>& items = starting_[begin];
  std::map<uint32_t, Label> labels;
  const auto is_real = [&](const Item& item) { return grammar_.is_real(~item.gap); };
  for (const Item& item : std::span(items).subspan(first_item))
    if (is_real(item)) labels[~item.gap] = {graph_.nodes[item.node].first_edge, item.node, true};

  for (int round = 0; round < longest_chain_; ++round) {
    std::map<uint32_t, std::vector<Application>> by_head;
    for (auto& [label, below] : labels) {
      for (uint32_t root = 0; root < roots(); ++root) {
        const uint32_t node = grammar_.child(root, ~static_cast<Symbol>(label));
        if (node == Grammar::kNoNode || end > dots_[root].limit) continue;
        for (uint32_t b = grammar_.first_bundle(node); b < grammar_.first_bundle(node + 1); ++b)
          by_head[grammar_.bundles[b].label].push_back(
              {b, below.node, below.renewed, dots_[root].is_glue});
      }
      below.renewed = false;
    }
    for (const auto& [head, applications] : by_head) {
      if (std::ranges::none_of(applications, &Application::renewed)) continue;
      Label& label = labels.try_emplace(head, Label{kNone, kNone, false}).first->second;
      uint32_t first_edge = label.plain_edges;
      for (const Application& application : applications) {
        graph_.edges.push_back({application.bundle, static_cast<uint32_t>(graph_.tails.size()), 1,
                                kNone, 0, kNone, first_edge});
        graph_.tails.push_back(application.tail);
        first_edge = static_cast<uint32_t>(graph_.edges.size()) - 1;
      }
      const auto node = static_cast<uint32_t>(graph_.nodes.size());
      graph_.nodes.push_back({head, begin, end, first_edge});
      if (estimates_) {
        if (label.node != kNone)
          note_edge(node, inside_[label.node].score, inside_[label.node].is_glue);
        for (const Application& a : applications)
          note_edge(node, inside_[a.tail].score + estimates_->of_bundle(a.bundle), a.is_glue);
      }
      label = {label.plain_edges, node, true};
    }
    if (!limits_.labels) continue;
    label_scores_.clear();
    for (const auto& [_, label] : labels)
      if (!inside_[label.node].is_glue) label_scores_.push_back(inside_[label.node].score);
    std::erase_if(labels, [&, lowest = lowest_label()](const auto& entry) {
      return !inside_[entry.second.node].is_glue && inside_[entry.second.node].score < lowest;
    });
  }
  items.erase(std::remove_if(items.begin() + first_item, items.end(), is_real), items.end());
  for (const auto& [label, found] : labels)
    items.push_back({~static_cast<Symbol>(label), end, found.node, 0});
}

}  // namespace hedgerow
