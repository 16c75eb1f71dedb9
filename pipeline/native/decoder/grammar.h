// The grammar as the decoder reads it: tries over source sides, in one memory-mapped file that
// decoder/grammar_builder.h writes. To find the rules of a source side:
//
//   uint32_t node = trie;  // There is one trie for each span limit, max_spans[trie].
//   node = grammar.child(node, symbol);  // For each symbol in turn. kNoNode if no rule goes on.
//   for (uint32_t b = grammar.first_bundle(node); b < grammar.first_bundle(node + 1); ++b)
//     grammar.for_each_rule(b, visit);
//
// A trie takes rules of any shape. Rules with the same source side and left-hand side form a
// bundle, which the parser handles as one edge. A gap is a nonterminal on a rule's right-hand side.
// A piece is one contiguous stretch of a discontinuous side (grammar/notation.h).
//
// Invariant: a Grammar and its Rules are read-only views of the file, which must outlive them.
#pragma once

#include <bit>

#include "base/sorted_strings.h"
#include "grammar/notation.h"

namespace hedgerow {

// A word is its id plus kFirstWord. A gap is negative: ~label in a source side, and ~number in a
// target side. The values from 0 to below kFirstWord are special symbols, called marks. In a target
// side, [unknown] and the marks after it copy the input that the same mark matched in the source.
using Symbol = int32_t;
enum Mark : Symbol {
  kSentenceBegin,  // [<s>]
  kSentenceEnd,    // [</s>]
  kHole,           // [...]: between two pieces
  kFirstGapAgain,  // In a source side, the next piece of the first gap, and of the second.
  kSecondGapAgain,
  kOpen,  // In a source tree, before a node's label.
  kClose,
  kUnknownInput,   // [unknown]: an input word that no rule translates by itself
  kAnyInput,       // [any]: any input word
  kFixedInput,     // [fixed]: a stretch of input that comes with its translation
  kFallbackInput,  // [fallback]: any input word, but only if the input has no parse otherwise
  kFirstWord,
};
constexpr std::string_view kMarkNames[] = {
    "[<s>]", "[</s>]", kHoleMark, "", "", "", "", "[unknown]", "[any]", "[fixed]", "[fallback]"};

// A gap in a target side also says which of its pieces it stands for. For the first, it is ~number.
constexpr int kGapBits = 20;
constexpr Symbol target_gap(int gap, int piece) { return ~(gap | piece << kGapBits); }
constexpr int gap_of(Symbol symbol) { return ~symbol & ((1 << kGapBits) - 1); }
constexpr int piece_of(Symbol symbol) { return ~symbol >> kGapBits; }

// In a stored target tree, this stands for each symbol of the target side in turn.
constexpr std::string_view kLeaf = "*";

// The max_span column: a positive limit, or one of these.
constexpr int32_t kDecoderSpan = 0, kAnySpan = -1, kFromFirstWord = -2, kFromSentenceBegin = -3;
// The trie of the rules that match trees. A rule's path is its source tree, and then the labels of
// the gaps that binarization left it. That of a virtual rule is a hole, its label and its gaps.
constexpr int32_t kOnTrees = -4;

enum class LabelKind : uint8_t {
  kReal,
  kVirtual,
  // A virtual nonterminal whose translations are exactly those of its one gap.
  kTransparent,
  kSourceInPieces,
};

// A view of one packed rule: feature layout, target length, tree, target symbols, feature values.
class Rule {
 public:
  static constexpr int kHeader = 3;

  Rule() = default;
  explicit Rule(const int32_t* packed) : packed_(packed) {}

  uint32_t layout() const { return packed_[0]; }
  uint32_t tree() const { return packed_[2]; }
  std::span<const Symbol> target() const {
    return {packed_ + kHeader, static_cast<size_t>(packed_[1])};
  }
  float value(size_t i) const { return std::bit_cast<float>(packed_[kHeader + packed_[1] + i]); }

 private:
  const int32_t* packed_ = nullptr;
};

// Nodes are numbered breadth first, so no ends are stored: a node's children and bundles end where
// those of the next node begin. The bundles' rules lie in the same order.
struct TrieNode {
  uint32_t first_child, first_bundle;
};
struct Bundle {
  uint64_t first_rule;  // In the packed rules.
  uint32_t label : 31;
  uint32_t in_pieces : 1;  // Whether its target, or that of one of its gaps, is discontinuous.
  uint32_t size;
};

class Grammar {
 public:
  explicit Grammar(SectionReader file)
      : words(file),
        labels(file),
        features(file),
        target_trees(file),
        label_kinds(file.read<LabelKind>()),
        max_spans(file.read<int32_t>()),
        bundles(file.read<Bundle>()),
        layout_starts_(file.read<int32_t>()),
        layouts_(file.read<uint32_t>()),
        nodes_(file.read<TrieNode>()),
        symbols_(file.read<Symbol>()),
        rules_(file.read<int32_t>()),
        trigger_starts_(file.read<int32_t>()),
        triggered_(file.read<uint32_t>()) {}

  static constexpr uint32_t kNoNode = UINT32_MAX;

  // The symbols that lead out of a node, sorted, so gaps come first.
  std::span<const Symbol> branches(uint32_t node) const {
    return {symbols_.data() + nodes_[node].first_child,
            symbols_.data() + nodes_[node + 1].first_child};
  }
  Symbol symbol(uint32_t node) const { return symbols_[node]; }
  uint32_t first_child(uint32_t node) const { return nodes_[node].first_child; }
  uint32_t child(uint32_t node, Symbol symbol) const {
    const auto out = branches(node);
    const auto found = std::lower_bound(out.begin(), out.end(), symbol);
    if (found == out.end() || *found != symbol) return kNoNode;
    return first_child(node) + static_cast<uint32_t>(found - out.begin());
  }
  uint32_t first_bundle(uint32_t node) const { return nodes_[node].first_bundle; }

  bool is_real(uint32_t label) const { return label_kinds[label] == LabelKind::kReal; }

  // The virtual labels that may be of use in an input that has this word or mark.
  std::span<const uint32_t> triggered_by(size_t symbol) const {
    if (symbol + 1 >= trigger_starts_.size()) return {};
    return {triggered_.data() + trigger_starts_[symbol],
            triggered_.data() + trigger_starts_[symbol + 1]};
  }

  std::span<const uint32_t> feature_ids(Rule rule) const {
    return {layouts_.data() + layout_starts_[rule.layout()],
            layouts_.data() + layout_starts_[rule.layout() + 1]};
  }

  template <class Visit>
  void for_each_rule(uint32_t bundle, Visit&& visit) const {
    const int32_t* packed = rules_.data() + bundles[bundle].first_rule;
    for (uint32_t i = 0; i < bundles[bundle].size; ++i) {
      const Rule rule(packed);
      visit(rule);
      packed += Rule::kHeader + rule.target().size() + feature_ids(rule).size();
    }
  }

  // Declared in file order.
  const SortedStrings words, labels, features;
  const SortedStrings target_trees;  // The first is empty.
  const std::span<const LabelKind> label_kinds;
  const std::span<const int32_t> max_spans;  // Node i is the root of trie i.
  const std::span<const Bundle> bundles;

 private:
  const std::span<const int32_t> layout_starts_;
  const std::span<const uint32_t> layouts_;
  const std::span<const TrieNode> nodes_;
  const std::span<const Symbol> symbols_;
  const std::span<const int32_t> rules_;
  const std::span<const int32_t> trigger_starts_;
  const std::span<const uint32_t> triggered_;
};

}  // namespace hedgerow
