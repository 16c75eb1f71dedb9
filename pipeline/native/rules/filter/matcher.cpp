#include "rules/filter/matcher.h"

#include "model/grammar/notation.h"
#include "rules/filter/pattern.h"

namespace hedgerow {

Matcher::Matcher(const Strings& sentences) : sentences_(sentences.size()) {
  for (int32_t row = 0; row < std::ssize(sentences_); ++row) {
    everywhere_.push_back(row);
    for_each_token(sentences[row], [&](std::string_view word) {
      const auto id = static_cast<int32_t>(words_.intern(word));
      postings_.resize(words_.size());
      if (postings_[id].empty() || postings_[id].back() != row) postings_[id].push_back(row);
      sentences_[row].push_back(id);
    });
  }
}

// False if a word is in no sentence, which is how most rules of a large table end.
bool Matcher::read(std::string_view side) {
  pattern_.clear();
  bool known = true;
  for_each_token(side, [&](std::string_view token) {
    if (!known) return;
    if (token[0] == '[') {
      if (token.find(',') != token.npos) pattern_.push_back(kPatternGap);
      return;
    }
    const auto id = words_.find(parse_symbol(token).text);
    known = id.has_value();
    pattern_.push_back(static_cast<int32_t>(id.value_or(0)));
  });
  return known;
}

bool Matcher::occurs(std::string_view side) {
  if (!read(side)) return false;
  const std::vector<int32_t>*rarest = &everywhere_, *second = &everywhere_;
  for (int32_t word : pattern_) {
    if (word == kPatternGap || &postings_[word] == rarest) continue;
    if (postings_[word].size() < second->size()) second = &postings_[word];
    if (second->size() < rarest->size()) std::swap(rarest, second);
  }
  auto other = second->begin();
  const bool is_sparse = second->size() > 16 * rarest->size();
  for (int32_t row : *rarest) {
    if (is_sparse) other = std::lower_bound(other, second->end(), row);
    while (other != second->end() && *other < row) ++other;
    if (other == second->end()) return false;
    if (*other == row && fits(pattern_, sentences_[row])) return true;
  }
  return false;
}

std::vector<uint8_t> Matcher::matches(const Strings& sides) {
  std::vector<uint8_t> result(sides.size());
  for (size_t row = 0; row < sides.size(); ++row)
    result[row] = row > 0 && sides[row] == sides[row - 1] ? result[row - 1] : occurs(sides[row]);
  return result;
}

}  // namespace hedgerow
