// The rules that one input may use, as tries over their source sides. decoder/selection.h finds
// them in the index. To find the rules of a source side:
//
//   uint32_t node = trie;  // There is one trie for each span limit, max_spans[trie].
//   node = grammar.child(node, symbol);  // For each symbol in turn. kNoNode if no rule goes on.
//   for (uint32_t b = grammar.first_bundle(node); b < grammar.first_bundle(node + 1); ++b)
//     for (Rule rule : grammar.rules(b)) ...
//
// A trie takes rules of any shape. Rules with the same source side and left-hand side form a
// bundle, which the parser handles as one edge. They stay packed until they are asked for.
//
// Invariant: labels are numbered in the order of their names, so the order in which edges are made,
// which settles ties, depends neither on the shards nor on earlier inputs.
#pragma once

#include <unordered_map>

#include "rules/index/rule_reader.h"

namespace hedgerow {

// Nodes are numbered breadth first, so no ends are stored: a node's children and bundles end where
// those of the next node begin.
struct TrieNode {
  uint32_t first_child, first_bundle;
};
struct Bundle {
  uint64_t key;  // The same for the same rules, in every Grammar of one reader.
  uint32_t first_run, runs;
  uint32_t label : 31;
  uint32_t in_pieces : 1;  // Whether its target, or that of one of its gaps, is discontinuous.
  uint32_t size;
};

// It belongs to its reader's thread.
class Grammar {
 public:
  // `sources` holds the runs' source sides. `used_labels` must list, once, every label of theirs.
  Grammar(std::shared_ptr<RuleReader> reader, std::vector<Run> runs, std::vector<Symbol> sources,
          const std::vector<uint32_t>& used_labels);

  static constexpr uint32_t kNoNode = UINT32_MAX;

  // The symbols that lead out of a node, sorted, so gaps come first.
  std::span<const Symbol> branches(uint32_t node) const {
    return {symbols_.data() + nodes_[node].first_child,
            symbols_.data() + nodes_[node + 1].first_child};
  }
  uint32_t trie_nodes() const { return static_cast<uint32_t>(symbols_.size()); }
  Symbol symbol(uint32_t node) const { return symbols_[node]; }
  uint32_t first_child(uint32_t node) const { return nodes_[node].first_child; }
  uint32_t child(uint32_t node, Symbol symbol) const {
    const auto out = branches(node);
    const auto found = std::lower_bound(out.begin(), out.end(), symbol);
    if (found == out.end() || *found != symbol) return kNoNode;
    return first_child(node) + static_cast<uint32_t>(found - out.begin());
  }
  uint32_t first_bundle(uint32_t node) const { return nodes_[node].first_bundle; }

  uint32_t label_count() const { return static_cast<uint32_t>(readers_labels_.size()); }
  std::string_view label_name(uint32_t label) const {
    return reader->labels[readers_labels_[label]];
  }
  uint32_t find_label(std::string_view name) const;  // label_count() if there is none.
  bool is_real(uint32_t label) const { return label_kinds[label] == LabelKind::kReal; }

  // A bundle's rules, in no fixed order, and the memory that they are views of.
  struct Unpacked {
    std::vector<int32_t> data;
    std::vector<Rule> rules;
  };
  void unpack(uint32_t bundle, Unpacked& into) const;
  // The same in a fixed order, kept for as long as the Grammar.
  std::span<const Rule> rules(uint32_t bundle) const;

  const std::shared_ptr<RuleReader> reader;
  std::vector<LabelKind> label_kinds;
  std::vector<int32_t> max_spans;  // Node i is the root of trie i.
  std::vector<Bundle> bundles;

 private:
  void number_labels(const std::vector<uint32_t>& used, std::vector<Symbol>& sources);
  void build_tries(const std::vector<Symbol>& sources);

  std::vector<uint32_t> readers_labels_;
  std::vector<Run> runs_;
  std::vector<TrieNode> nodes_;
  std::vector<Symbol> symbols_;
  mutable std::unordered_map<uint32_t, Unpacked> unpacked_;
};

}  // namespace hedgerow
