#include "decoder/word_links.h"

namespace hedgerow {

void WordLinker::open_rule(Rule rule, int begin, int end, size_t parent) {
  if (!uses_.empty()) {
    uses_[parent].gaps.emplace_back(begin, end);
    add_mark(parent);
  }
  uses_.push_back({rule, begin, end, {}, {}});
}

void WordLinker::add_word(size_t rule) {
  uses_[rule].target.push_back(static_cast<int>(found_.target_rules.size()));
  found_.target_rules.push_back(static_cast<int>(rule));
}

std::vector<int> WordLinker::source_side(Use& use, int length) {
  std::ranges::sort(use.gaps);
  std::vector<int> side;
  auto gap = use.gaps.begin();
  for (int at = use.begin; at < use.end;) {
    const bool is_gap = gap != use.gaps.end() && gap->first <= at;
    side.push_back(is_gap || at < 1 || at > length ? kNoWord : at - 1);
    at = is_gap ? std::max(at, gap++->second) : at + 1;
  }
  return side;
}

WordLinks WordLinker::finish(const RuleReader& reader, int length) {
  found_.source_rules.assign(length, kNoWord);
  for (size_t number = 0; number < uses_.size(); ++number) {
    Use& use = uses_[number];
    const std::vector<int> source = source_side(use, length);
    for (int word : source)
      if (word != kNoWord) found_.source_rules[word] = static_cast<int>(number);
    const size_t before = found_.links.size();
    const auto link = [&](size_t i, size_t j) {
      if (i < source.size() && j < use.target.size() && std::min(source[i], use.target[j]) >= 0)
        found_.links.emplace_back(source[i], use.target[j]);
    };
    reader.for_each_link(use.rule, link);
    if (found_.links.size() > before) continue;
    for (size_t i = 0; i < source.size(); ++i)
      for (size_t j = 0; j < use.target.size(); ++j) link(i, j);
  }
  std::ranges::sort(found_.links);
  uses_.clear();
  return std::exchange(found_, {});
}

}  // namespace hedgerow
