// The significance of a rule (Johnson et al. 2007): how unlikely it is, by Fisher's exact test,
// that its two sides would occur together in so many sentence pairs by chance.
//
// Invariant: no verdict depends on where the corpus is cut into blocks, or on earlier calls.
#pragma once

#include "base/flat_map.h"
#include "rules/filter/text_index.h"

namespace hedgerow {

class Significance {
 public:
  // The blocks of each side of the corpus.
  Significance(std::vector<TextIndex> sources, std::vector<TextIndex> targets);

  // Whether minus the natural log of each rule's p-value reaches the threshold.
  std::vector<uint8_t> passes(const Strings& source, const Strings& target, double threshold);

 private:
  struct Block {
    TextIndex sources, targets;
    std::vector<uint32_t> with_source;  // The pairs that hold the source side in hand,
    std::vector<uint32_t> has_source;   // and their bitmap.
    TextIndex::Query target;
    bool may_have_target = false;
  };

  double find_source(std::string_view text);
  bool is_significant(double sources, std::string_view target, double threshold);

  std::vector<Block> blocks_;
  double pairs_ = 0;
  Side side_;
  TextIndex::Query query_;
  // A common target side comes again in every shard of a table.
  FlatMap<double> target_counts_;
};

}  // namespace hedgerow
