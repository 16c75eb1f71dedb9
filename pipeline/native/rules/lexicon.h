// Word translation probabilities, and the lexical weights of Koehn et al. 2003.
#pragma once

#include "base/flat_map.h"
#include "base/lists.h"

namespace hedgerow {

// For each rule: the natural logs of lex(target | source) and lex(source | target), and the numbers
// of its unaligned target and source words.
struct LexicalFeatures {
  std::vector<float> forward, backward, inserted, deleted;
};

class Lexicon {
 public:
  // How often each two words are linked. The empty word stands for "unaligned".
  void add(const Strings& source, const Strings& target, std::span<const int64_t> counts);

  LexicalFeatures weigh(const Strings& source, const Strings& target, const Strings& links) const;

 private:
  FlatMap<int64_t> joint_, source_totals_, target_totals_;
};

}  // namespace hedgerow
