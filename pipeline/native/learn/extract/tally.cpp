#include "learn/extract/tally.h"

#include "model/grammar/notation.h"

namespace hedgerow {

void RuleTally::select(const Pairs& pairs, size_t row) {
  split_tokens(pairs.source[row], source_words_);
  split_tokens(pairs.target[row], target_words_);
  links_ = pairs.links(row);
  in_pair_.clear();
  source_symbol_.resize(source_words_.size());
  target_symbol_.resize(target_words_.size());
  gap_at_.assign(target_words_.size(), -1);
}

void RuleTally::add(PhraseSpan whole, std::span<const PhraseSpan> gaps, int64_t count,
                    std::span<const std::string_view> labels, std::string_view tree) {
  const auto label = [&](int gap) { return labels.empty() ? "X" : labels[gap]; };
  symbols_ = 0;
  source_.clear();
  target_.clear();
  rule_links_.clear();
  int gap = 0;
  for (int at = whole.source_begin, symbol = 0; at < whole.source_end; ++symbol, ++symbols_) {
    if (gap < std::ssize(gaps) && gaps[gap].source_begin == at) {
      append_gap(source_, label(gap), gap);
      gap_at_[gaps[gap].target_begin] = gap;
      while (at < gaps[gap].source_end) source_symbol_[at++] = -1;
      ++gap;
    } else {
      append_word(source_, source_words_[at]);
      source_symbol_[at++] = symbol;
    }
  }
  for (int at = whole.target_begin, symbol = 0; at < whole.target_end; ++symbol, ++symbols_) {
    if ((gap = std::exchange(gap_at_[at], -1)) >= 0) {
      append_gap(target_, label(gap), gap);
      at = gaps[gap].target_end;
    } else {
      append_word(target_, target_words_[at]);
      target_symbol_[at++] = symbol;
    }
  }
  const auto first =
      std::lower_bound(links_.source.begin(), links_.source.end(), whole.source_begin);
  for (size_t i = first - links_.source.begin();
       i < links_.size() && links_.source[i] < whole.source_end; ++i) {
    const int symbol = source_symbol_[links_.source[i]];
    if (symbol >= 0) append_link(rule_links_, symbol, target_symbol_[links_.target[i]]);
  }

  for (const std::string_view part : {{target_}, tree, {rule_links_}}) (source_ += '\t') += part;
  const uint32_t id = rules_.intern(source_);
  counts_.resize(rules_.size());
  counts_[id] += count;
  seen_.resize(rules_.size());
  seen_[id] += in_pair_.insert(last_hash()).second;
}

TalliedRules RuleTally::finish() const {
  TalliedRules result;
  result.counts = counts_;
  result.seen = seen_;
  for (size_t id = 0; id < rules_.size(); ++id) {
    std::string_view rest = rules_[id];
    for (StringsBuilder* column : {&result.source, &result.target, &result.tree, &result.links}) {
      const size_t tab = rest.find('\t');
      column->add(rest.substr(0, tab));
      rest.remove_prefix(tab + 1);
    }
  }
  return result;
}

}  // namespace hedgerow
