// A rule as the decoder reads it: its symbols as numbers. A gap is a nonterminal on a rule's
// right-hand side. A piece is one contiguous stretch of a discontinuous side (grammar/notation.h).
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "model/grammar/notation.h"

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

// A view of one unpacked rule: feature layout, target length, tree, its shard and the number
// of its links there, target symbols, feature values.
class Rule {
 public:
  static constexpr int kHeader = 5;

  Rule() = default;
  explicit Rule(const int32_t* data) : data_(data) {}

  const int32_t* data() const { return data_; }
  uint32_t layout() const { return data_[0]; }
  uint32_t tree() const { return data_[2]; }
  uint32_t shard() const { return data_[3]; }
  uint32_t links() const { return data_[4]; }
  std::span<const Symbol> target() const {
    return {data_ + kHeader, static_cast<size_t>(data_[1])};
  }
  float value(size_t i) const { return std::bit_cast<float>(data_[kHeader + data_[1] + i]); }

 private:
  const int32_t* data_ = nullptr;
};

}  // namespace hedgerow
