// Finds the sentences in which a side of a rule can match. A gap stands for one word or more,
// whatever its label, and no span limit applies. Marks are passed over.
#pragma once

#include "base/string_table.h"

namespace hedgerow {

class Matcher {
 public:
  explicit Matcher(const Strings& sentences);

  size_t sentences() const { return sentences_.size(); }

  // The numbers of at most `limit` sentences, in order.
  void find(std::string_view side, size_t limit, std::vector<int32_t>& found);

  // Whether each side matches anywhere.
  std::vector<uint8_t> matches(const Strings& sides);

 private:
  static constexpr int32_t kGap = -1;

  bool read(std::string_view side);
  bool fits(std::span<const int32_t> sentence) const;

  StringTable words_;
  std::vector<std::vector<int32_t>> sentences_;
  std::vector<std::vector<int32_t>> postings_;  // The sentences that hold each word.
  std::vector<int32_t> everywhere_;

  std::vector<int32_t> pattern_;
};

}  // namespace hedgerow
