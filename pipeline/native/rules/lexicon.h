// Word translation probabilities, and the lexical weights of Koehn et al. 2003.
#pragma once

#include <utility>

#include "base/flat_map.h"
#include "base/lists.h"

namespace hedgerow {

class Lexicon {
 public:
  // How often each two words are linked. The empty word stands for "unaligned".
  void add(const Strings& source, const Strings& target, std::span<const int64_t> counts);

  // The natural logs of lex(target | source) and lex(source | target) for each rule.
  std::pair<std::vector<float>, std::vector<float>> weigh(const Strings& source,
                                                          const Strings& target,
                                                          const Strings& links) const;

 private:
  FlatMap<int64_t> joint_, source_totals_, target_totals_;
};

}  // namespace hedgerow
