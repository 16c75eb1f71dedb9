#include "rules/binarize/terminal_aware.h"

#include <cmath>

#include "model/grammar/notation.h"

namespace hedgerow {

class TerminalAwarePlanner::Chart {
 public:
  explicit Chart(const TerminalAwarePlanner& planner) : planner_(planner) {}

  // Computes the costs b and e of Fang et al. 2011, sections 2.1 and 2.2, for the spans (i, j):
  //
  //   T[i, j] = e(i, j) + min over k of T[i, k] + T[k, j],   and T[i, i + 1] = 0
  //   e(i, j) = product of p(symbol) over the span
  //
  // p is a word's relative frequency in source text, and 1 for a gap. The cost b is a constraint: T
  // stays infinite for a span whose gaps are not consecutive in the target.
  //
  // Returns false if the rule is already binary, or has no such tree.
  bool fill(std::string_view source, std::string_view target) {
    read_blocks(source, target);
    if (size_ <= 2) return false;
    cells_.assign(static_cast<size_t>(size_) * size_, {});
    for (int i = size_ - 1; i >= 0; --i) {
      double expected = planner_.expected_edges_;
      int low = INT32_MAX, high = -1, gaps = 0;
      for (int j = i + 1; j <= size_; ++j) {
        const Block& last = blocks_[j - 1];
        expected *= last.probability;
        if (last.place >= 0)
          low = std::min(low, last.place), high = std::max(high, last.place), ++gaps;
        Cell& cell = at(i, j);
        if (j == i + 1) cell.edges = 0;
        if (j == i + 1 || (planner_.synchronous_ && high - low + 1 != gaps)) continue;
        for (int k = i + 1; k < j; ++k) cell.below = std::min(cell.below, edges_below(i, k, j));
        cell.edges = cell.below + expected;
      }
    }
    return std::isfinite(at(0, size_).edges);
  }

  // Calls visit(i, j) for each span below the top that a cheapest tree holds, and takes from it the
  // span's cost n. Ties go to the rightmost split, as in the canonical tree.
  template <class Visit>
  void choose(Visit&& visit) {
    choose(0, size_, visit);
  }

  void read(std::vector<int32_t>& steps) { read(0, size_, steps); }

  uint64_t key(int i, int j) const {
    uint64_t hash = 0;
    int first = INT32_MAX, last = -1, low = INT32_MAX, high = -1;
    for (int at = blocks_[i].begin; at < blocks_[j].begin; ++at) {
      const RuleSymbol& symbol = rule_.source[at];
      hash = hash_text(symbol.text, hash + symbol.kind);
      if (!symbol.is_gap()) continue;
      first = std::min(first, last = symbol.gap);
      low = std::min(low, rule_.gap_in_target[last]);
      high = std::max(high, rule_.gap_in_target[last]);
    }
    for (int at = low; at <= high; ++at) {
      const RuleSymbol& symbol = rule_.target[at];
      const bool own = first <= symbol.gap && symbol.gap <= last;
      hash = symbol.is_gap() ? combine(hash, own ? symbol.gap - first : -1)
                             : hash_text(symbol.text, hash);
    }
    return hash;
  }

 private:
  // A gap, or a run of words. The parser matches a run as a whole, so it is never split.
  struct Block {
    int begin, place;  // `place` is a gap's rank in the target, and -1 for words.
    double probability;
  };
  struct Cell {
    double edges = INFINITY, below = INFINITY;  // Cost e, with and without the span's own edge.
    double nonterminals = 0;                    // Cost n.
    int split = 0;
  };

  Cell& at(int i, int j) { return cells_[static_cast<size_t>(i) * size_ + j - 1]; }
  double edges_below(int i, int k, int j) { return at(i, k).edges + at(k, j).edges; }

  void read_blocks(std::string_view source, std::string_view target) {
    rule_.parse(source, target);
    places_.resize(rule_.rank());
    int place = 0;
    for (const RuleSymbol& symbol : rule_.target)
      if (symbol.is_gap()) places_[symbol.gap] = place++;
    blocks_.clear();
    for (int at = 0; at < std::ssize(rule_.source); ++at) {
      const RuleSymbol& symbol = rule_.source[at];
      if (symbol.is_gap()) {
        blocks_.push_back({at, places_[symbol.gap], 1});
        continue;
      }
      if (blocks_.empty() || blocks_.back().place >= 0) blocks_.push_back({at, -1, 1});
      blocks_.back().probability *= planner_.probability(symbol.text);
    }
    size_ = static_cast<int>(blocks_.size());
    blocks_.push_back({static_cast<int>(rule_.source.size()), -1, 1});
  }

  template <class Visit>
  double choose(int i, int j, Visit& visit) {
    // Sums that differ only by the order of their terms are ties.
    constexpr double kRounding = 1 + 1e-13;
    Cell& cell = at(i, j);
    if (j == i + 1 || cell.split) return cell.nonterminals;
    double best = INFINITY;
    for (int k = j - 1; k > i; --k) {
      if (edges_below(i, k, j) > cell.below * kRounding) continue;
      const double left = choose(i, k, visit), cost = left + choose(k, j, visit);
      if (cost * kRounding < best) best = cost, cell.split = k;
    }
    return cell.nonterminals = best + (j - i < size_ ? visit(i, j) : 0);
  }

  void read(int i, int j, std::vector<int32_t>& steps) {
    if (j == i + 1) return;
    read(i, at(i, j).split, steps);
    read(at(i, j).split, j, steps);
    if (j - i < size_) steps.insert(steps.end(), {blocks_[i].begin, blocks_[j].begin});
  }

  const TerminalAwarePlanner& planner_;
  RuleSides rule_;
  std::vector<int> places_;
  std::vector<Block> blocks_;
  int size_ = 0;
  std::vector<Cell> cells_;
};

TerminalAwarePlanner::TerminalAwarePlanner(const Strings& words, std::span<const int64_t> counts,
                                           bool synchronous, bool expected_edges)
    : synchronous_(synchronous), expected_edges_(expected_edges) {
  for (size_t row = 0; row < words.size(); ++row) {
    counts_[hash_text(words[row])] += counts[row];
    total_ += static_cast<double>(counts[row]);
  }
}

double TerminalAwarePlanner::probability(std::string_view word) const {
  const int64_t* count = counts_.find(hash_text(word));
  return (count ? static_cast<double>(*count) : 0.5) / total_;
}

std::vector<int64_t> TerminalAwarePlanner::candidates(const Strings& source,
                                                      const Strings& target) const {
  std::vector<int64_t> keys;
  Chart chart(*this);
  for (size_t row = 0; row < source.size(); ++row) {
    if (!chart.fill(source[row], target[row])) continue;
    chart.choose([&](int i, int j) {
      keys.push_back(static_cast<int64_t>(chart.key(i, j)));
      return 0.0;
    });
  }
  return keys;
}

ListsBuilder<int32_t> TerminalAwarePlanner::plan(const Strings& source, const Strings& target,
                                                 const std::optional<CountSnapshot>& shared) const {
  ListsBuilder<int32_t> plans;
  Chart chart(*this);
  for (size_t row = 0; row < source.size(); ++row) {
    if (chart.fill(source[row], target[row])) {
      chart.choose([&](int i, int j) {
        // In place of Fang et al. 2011's n(i, j) = 1 if the span's nonterminal is new, else 0.
        return shared ? 1.0 / std::max<int64_t>(1, (*shared)[chart.key(i, j)]) : 0.0;
      });
      chart.read(plans.values);
    }
    plans.end_row();
  }
  return plans;
}

}  // namespace hedgerow
