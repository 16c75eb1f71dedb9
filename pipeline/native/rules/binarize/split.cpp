#include "rules/binarize/split.h"

#include <algorithm>
#include <deque>
#include <set>

#include "base/string_table.h"
#include "model/grammar/notation.h"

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

// A rule in the middle of being split. A gap, real or virtual, sits at the first position of each
// of its pieces and knows where that ends, so each step costs only the symbols that it joins.
class Splitter {
 public:
  explicit Splitter(TargetAttachment attachment) : attachment_(attachment) {}

  void start(std::string_view source_text, std::string_view target_text) {
    rule_.parse(source_text, target_text);
    names_.clear();
    gaps_.clear();
    pieces_.clear();
    sources_.resize(rule_.source.size());
    targets_.resize(rule_.target.size());
    for (int at = 0; at < std::ssize(targets_); ++at) targets_[at] = {at, at + 1, kWord};
    for (int at = 0; at < std::ssize(sources_); ++at) {
      sources_[at] = {at, at + 1, kWord};
      if (const RuleSymbol& symbol = rule_.source[at]; symbol.is_gap()) {
        const int there = rule_.gap_in_target[symbol.gap];
        add_gap(symbol.text, {&sources_[at], 1}, {&targets_[there], 1});
      }
    }
  }

  // Writes the virtual rule of a step into `source` and `target`, and puts its name in its place.
  std::string_view reduce(int first, int second, int32_t max_span) {
    first < 0 ? take_two(~first, ~second) : take_span(first, second);
    write_source();
    find_target_pieces();
    write_target();
    add_gap(names_.emplace_back(virtual_name(source, target, max_span)), source_pieces_,
            target_pieces_);
    return names_.back();
  }

  void write_top() {
    take_span(0, static_cast<int>(sources_.size()));
    write_source();
    target_pieces_.assign(1, {0, static_cast<int>(targets_.size()), kWord});
    write_target();
  }

  std::string source, target;
  std::set<std::pair<int, int>> spans;

 private:
  static constexpr const char* kBadPlan = "a binarization plan does not fit its rule";
  static constexpr int kWord = -1;

  struct Piece {
    int begin, end, gap;

    bool operator<(const Piece& other) const { return begin < other.begin; }
  };
  struct Gap {
    std::string_view label;
    size_t sources, targets, end;  // Where in pieces_ those of each side are.
    int number = -1;               // In the rule that takes it.
  };

  void add_gap(std::string_view label, std::span<const Piece> sources,
               std::span<const Piece> targets) {
    const int gap = static_cast<int>(gaps_.size());
    const size_t first = pieces_.size(), middle = first + sources.size();
    gaps_.push_back({label, first, middle, middle + targets.size()});
    for (const Piece piece : sources)
      pieces_.push_back(sources_[piece.begin] = {piece.begin, piece.end, gap});
    for (const Piece piece : targets) {
      targets_[piece.end - 1].gap = gap;  // So that it is seen from the right too.
      pieces_.push_back(targets_[piece.begin] = {piece.begin, piece.end, gap});
    }
  }

  void take_span(int begin, int end) {
    taken_.clear();
    for (; begin < end; begin = taken_.back().end) taken_.push_back(sources_.at(begin));
    if (taken_.empty() || begin != end) throw std::invalid_argument(kBadPlan);
  }

  void take_two(int a, int b) {
    taken_.clear();
    for (int at : {a, b}) {
      const Gap& gap = gaps_.at(sources_.at(at).gap);
      taken_.insert(taken_.end(), &pieces_[gap.sources], pieces_.data() + gap.targets);
    }
    std::sort(taken_.begin(), taken_.end());
  }

  void write_source() {
    source.clear();
    members_.clear();
    source_pieces_.clear();
    source_spans_ = 0;
    for (const Piece& piece : taken_) {
      if (source_pieces_.empty() || source_pieces_.back().end != piece.begin) {
        if (!source_pieces_.empty()) append_symbol(source, {RuleSymbol::kMark, kHoleMark});
        source_pieces_.push_back(piece);
        ++source_spans_;
      }
      source_pieces_.back().end = piece.end;
      if (piece.gap == kWord) {
        append_symbol(source, rule_.source[piece.begin]);
        continue;
      }
      Gap& gap = gaps_[piece.gap];
      if (gap.number < 0) {
        gap.number = static_cast<int>(members_.size());
        members_.push_back(piece.gap);
      }
      append_gap(source, gap.label, gap.number);
      ++source_spans_;
    }
  }

  int past_words(int at) const {
    while (at < std::ssize(targets_) && targets_[at].gap == kWord) ++at;
    return at;
  }

  void find_target_pieces() {
    taken_.clear();
    for (int gap : members_)
      taken_.insert(taken_.end(), pieces_.data() + gaps_[gap].targets,
                    pieces_.data() + gaps_[gap].end);
    if (attachment_ == TargetAttachment::kSourceOrder) return target_pieces_.swap(taken_);
    std::sort(taken_.begin(), taken_.end());
    target_pieces_.clear();
    for (const Piece& piece : taken_) {
      if (target_pieces_.empty() || attachment_ == TargetAttachment::kDelayed ||
          past_words(target_pieces_.back().end) != piece.begin)
        target_pieces_.push_back(piece);
      target_pieces_.back().end = piece.end;
    }
    if (attachment_ != TargetAttachment::kEarly || taken_.size() < 2) return;
    for (Piece& piece : target_pieces_) {
      while (piece.begin > 0 && targets_[piece.begin - 1].gap == kWord) --piece.begin;
      piece.end = past_words(piece.end);
    }
  }

  // Which piece of the gap begins at this target position, or -1 if their order says so.
  int named_piece(const Gap& gap, int at) const {
    if (attachment_ != TargetAttachment::kSourceOrder || gap.end - gap.targets < 2) return -1;
    int piece = 0;
    while (pieces_[gap.targets + piece].begin != at) ++piece;
    return piece;
  }

  void write_target() {
    target.clear();
    int target_spans = 0;
    for (const Piece& piece : target_pieces_) {
      if (target_spans++) append_symbol(target, {RuleSymbol::kMark, kHoleMark});
      for (int at = piece.begin; at < piece.end; at = targets_[at].end) {
        if (targets_[at].gap == kWord) {
          append_symbol(target, rule_.target[at]);
        } else {
          const Gap& gap = gaps_[targets_[at].gap];
          append_gap(target, gap.label, gap.number, named_piece(gap, at));
          ++target_spans;
        }
      }
    }
    // A gap that holds only source words translates as nothing, so it can stand anywhere.
    for (int member : members_)
      if (const Gap& gap = gaps_[member]; gap.targets == gap.end)
        append_gap(target, gap.label, gap.number);
    spans.emplace(source_spans_, target_spans);
  }

  const TargetAttachment attachment_;
  RuleSides rule_;
  std::vector<Piece> sources_, targets_;  // By position.
  std::vector<Gap> gaps_;
  std::vector<Piece> pieces_;
  std::deque<std::string> names_;

  // Of the step in hand.
  std::vector<Piece> taken_, source_pieces_, target_pieces_;
  std::vector<int> members_;
  int source_spans_ = 0;
};

}  // namespace

SplitRules split_rules(const Strings& source, const Strings& target,
                       std::span<const int32_t> max_span, const Lists<int32_t>& plans,
                       std::span<const int32_t> plan_of_rule, TargetAttachment attachment) {
  SplitRules result;
  StringTable names;
  Splitter splitter(attachment);
  for (size_t row = 0; row < source.size(); ++row) {
    const auto plan = plans[plan_of_rule[row]];
    if (plan.empty()) {
      result.source.add(source[row]);
      result.target.add(target[row]);
      continue;
    }
    splitter.start(source[row], target[row]);
    for (size_t step = 0; step + 1 < plan.size(); step += 2) {
      const auto name = splitter.reduce(plan[step], plan[step + 1], max_span[row]);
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
  for (const auto& [f, e] : splitter.spans) result.spans.insert(result.spans.end(), {f, e});
  return result;
}

}  // namespace hedgerow
