// Finds the sentences that hold each of many rule sides, in a text that comes block by block. The
// sides are indexed once. Memory grows with them and with one block, never with the text.
//
//   SideIndex index(sides);
//   index.read_block(sentences);
//   index.find(index.pattern_of(rule), found);
//
// A term is a word of some side, or two words that are adjacent in one. A block lists the sentences
// that hold each term. A side is tried only in the sentences that hold its two rarest terms, so one
// with a term that the block lacks costs a few reads.
#pragma once

#include "base/string_table.h"

namespace hedgerow {

class SideIndex {
 public:
  explicit SideIndex(const Strings& sides);

  // Sides that differ only in their labels, gap numbers or marks share a pattern (pattern.h).
  size_t patterns() const { return patterns_.size(); }
  uint32_t pattern_of(size_t side) const { return pattern_of_[side]; }

  // Forgets the block before.
  void read_block(const Strings& sentences);

  // Appends the numbers of the block's sentences that hold the pattern, in order.
  void find(uint32_t pattern, std::vector<int32_t>& found) const;

 private:
  void add_pattern(std::span<const int32_t> pattern);
  std::span<const int32_t> sentences_with(int32_t term) const;

  StringTable words_;
  FlatMap<int32_t> term_of_pair_;
  std::vector<int32_t> term_of_word_;  // kNone for a word that is only ever part of a pair.
  int32_t terms_ = 0;
  ListsBuilder<int32_t> patterns_, terms_of_pattern_;
  std::vector<uint32_t> pattern_of_;

  // Of the block. Term t is in the sentences postings_[starts_[t], starts_[t + 1]).
  ListsBuilder<int32_t> sentences_;
  std::vector<size_t> starts_;
  std::vector<int32_t> postings_, everywhere_;
};

}  // namespace hedgerow
