// Says which sides of rules can match some sentence of a text (pattern.h). It indexes the text, so
// a side with a word that the text lacks costs one look-up.
#pragma once

#include "base/string_table.h"

namespace hedgerow {

class Matcher {
 public:
  explicit Matcher(const Strings& sentences);

  // Whether each side matches anywhere.
  std::vector<uint8_t> matches(const Strings& sides);

 private:
  bool read(std::string_view side);
  bool occurs(std::string_view side);

  StringTable words_;
  std::vector<std::vector<int32_t>> sentences_;
  std::vector<std::vector<int32_t>> postings_;  // The sentences that hold each word.
  std::vector<int32_t> everywhere_;

  std::vector<int32_t> pattern_;
};

}  // namespace hedgerow
