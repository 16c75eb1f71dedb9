#include "translate/decoder/word_links.h"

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

void find_source_side(int begin, int end, std::span<std::pair<int, int>> gaps, int length,
                      std::vector<int>& side) {
  std::ranges::sort(gaps);
  side.clear();
  auto gap = gaps.begin();
  for (int at = begin; at < end;) {
    const bool is_gap = gap != gaps.end() && gap->first <= at;
    side.push_back(is_gap || at < 1 || at > length ? kNoWord : at - 1);
    at = is_gap ? std::max(at, gap++->second) : at + 1;
  }
}

WordLinks WordLinker::finish(const RuleReader& reader, int length) {
  found_.source_rules.assign(length, kNoWord);
  std::vector<int> source;
  for (size_t number = 0; number < uses_.size(); ++number) {
    Use& use = uses_[number];
    find_source_side(use.begin, use.end, use.gaps, length, source);
    for (int word : source)
      if (word != kNoWord) found_.source_rules[word] = static_cast<int>(number);
    for_each_word_link(
        reader, use.rule, source, use.target.size(),
        [&](size_t place) { return use.target[place] != kNoWord; },
        [&](int word, size_t place) { found_.links.emplace_back(word, use.target[place]); });
  }
  std::ranges::sort(found_.links);
  uses_.clear();
  return std::exchange(found_, {});
}

}  // namespace hedgerow
