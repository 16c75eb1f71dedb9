#include "binarize/split.h"

#include <algorithm>
#include <deque>

#include "base/string_table.h"
#include "rules/notation.h"

namespace hedgerow {
namespace {

// 96 bits, so that even a billion names are unlikely to hold two alike.
std::string virtual_name(std::string_view source, std::string_view target, int32_t max_span) {
  constexpr std::string_view kDigits =
      "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+_";
  std::string name = "@";
  for (uint64_t half : {1, 2}) {
    uint64_t hash = hash_text(target, hash_text(source, combine(half, max_span)));
    for (int digit = 0; digit < 8; ++digit, hash >>= 6) name += kDigits[hash & 63];
  }
  return name;
}

// A rule in the middle of being split. A gap, real or virtual, sits at the first position that it
// covers on each side and knows where it ends, so each step costs only the symbols that it joins.
class Splitter {
 public:
  void start(std::string_view source, std::string_view target) {
    rule_.parse(source, target);
    names_.clear();
    sources_.resize(rule_.source.size());
    targets_.resize(rule_.target.size());
    for (int at = 0; at < std::ssize(targets_); ++at) targets_[at] = {at + 1, 0};
    for (int at = 0; at < std::ssize(sources_); ++at) {
      const RuleSymbol& symbol = rule_.source[at];
      sources_[at] = {at + 1, symbol.is_gap() ? rule_.gap_in_target[symbol.gap] : -1};
    }
  }

  // Writes the virtual rule of a span into `source` and `target`, and puts its name in its place.
  std::string_view reduce(int begin, int end, bool early, int32_t max_span) {
    if (begin < 0 || end > std::ssize(sources_)) throw std::invalid_argument(kBadPlan);
    int low = INT32_MAX, high = 0, gaps = 0;
    for (int at = begin; at < end; at = sources_[at].end) {
      if (!rule_.source[at].is_gap()) continue;
      low = std::min(low, sources_[at].in_target);
      high = std::max(high, targets_[sources_[at].in_target].end);
      ++gaps;
    }
    if (gaps == 0) throw std::invalid_argument(kBadPlan);
    if (early && gaps > 1) {
      while (low > 0 && is_free_word(low - 1)) --low;
      while (high < std::ssize(targets_) && is_free_word(high)) ++high;
    }
    write(begin, end, low, high);
    const RuleSymbol gap{RuleSymbol::kGap,
                         names_.emplace_back(virtual_name(source, target, max_span))};
    rule_.source[begin] = rule_.target[low] = rule_.target[high - 1] = gap;
    sources_[begin] = {end, low};
    targets_[low].end = high;
    return gap.text;
  }

  void write_top() {
    write(0, static_cast<int>(sources_.size()), 0, static_cast<int>(targets_.size()));
  }

  std::string source, target;

 private:
  static constexpr const char* kBadPlan = "a binarization plan does not fit its rule";

  // reduce() marks both ends of what it covers as gaps.
  bool is_free_word(int at) const { return !rule_.target[at].is_gap(); }

  void write(int begin, int end, int low, int high) {
    source.clear();
    target.clear();
    int gaps = 0, at = begin;
    for (; at < end; at = sources_[at].end) {
      RuleSymbol symbol = rule_.source[at];
      if (symbol.is_gap()) targets_[sources_[at].in_target].number = symbol.gap = gaps++;
      append_symbol(source, symbol);
    }
    if (at != end) throw std::invalid_argument(kBadPlan);
    for (at = low; at < high; at = targets_[at].end) {
      RuleSymbol symbol = rule_.target[at];
      if (symbol.is_gap()) --gaps;
      symbol.gap = targets_[at].number;
      append_symbol(target, symbol);
    }
    if (gaps != 0) throw std::invalid_argument(kBadPlan);
  }

  struct SourceItem {
    int end, in_target;
  };
  struct TargetItem {
    int end, number;
  };

  RuleSides rule_;
  std::vector<SourceItem> sources_;
  std::vector<TargetItem> targets_;
  std::deque<std::string> names_;
};

}  // namespace

SplitRules split_rules(const Strings& source, const Strings& target,
                       std::span<const int32_t> max_span, const Lists<int32_t>& plans,
                       std::span<const int32_t> plan_of_rule, bool early) {
  SplitRules result;
  StringTable names;
  Splitter splitter;
  for (size_t row = 0; row < source.size(); ++row) {
    const auto plan = plans[plan_of_rule[row]];
    if (plan.empty()) {
      result.source.add(source[row]);
      result.target.add(target[row]);
      continue;
    }
    splitter.start(source[row], target[row]);
    for (size_t step = 0; step + 1 < plan.size(); step += 2) {
      const auto name = splitter.reduce(plan[step], plan[step + 1], early, max_span[row]);
      if (names.intern(name) < result.virtual_source.size()) continue;
      result.virtual_source.add(splitter.source);
      result.virtual_target.add(splitter.target);
      result.virtual_max_span.push_back(max_span[row]);
    }
    splitter.write_top();
    result.source.add(splitter.source);
    result.target.add(splitter.target);
  }
  result.virtual_label = names.strings();
  return result;
}

}  // namespace hedgerow
