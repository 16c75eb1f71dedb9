#include "translate/decoder/selection.h"

namespace hedgerow {
namespace {

// The rules found so far.
class Selection {
 public:
  explicit Selection(std::shared_ptr<RuleReader> reader)
      : index(reader->index), reader_(std::move(reader)) {}

  void add(const Index::Table& table, std::optional<Index::Found> found) {
    table.for_each_entry(found, [&](const Index::Found& entry) {
      if (entries_.insert(entry.entry_key()).second) reader_->read_runs(entry, runs_, sources_);
    });
  }

  void add_label(std::string_view name) { use(reader_->labels.intern(name)); }

  // Each label that is met may be virtual, and its rule then brings more labels.
  std::shared_ptr<const Grammar> finish() {
    for (size_t run = 0, symbol = 0, label = 0;;) {
      for (; run < runs_.size(); ++run) use(runs_[run].label);
      for (; symbol < sources_.size(); ++symbol)
        if (sources_[symbol] < 0) use(~sources_[symbol]);
      if (label == labels_.size()) break;
      reader_->read_virtual(labels_[label++], runs_, sources_);
    }
    return std::make_shared<Grammar>(reader_, std::move(runs_), std::move(sources_), labels_);
  }

  const Index& index;

 private:
  void use(uint32_t label) {
    if (label >= is_used_.size()) is_used_.resize(reader_->labels.size());
    if (!is_used_[label]) labels_.push_back(label);
    is_used_[label] = true;
  }

  const std::shared_ptr<RuleReader> reader_;
  std::vector<Run> runs_;
  std::vector<Symbol> sources_;
  std::vector<uint32_t> labels_;
  FlatMap<bool> entries_;
  std::vector<bool> is_used_;
};

// Visits each prefix of a pattern once, with all the places where it matches. A gap matches any
// stretch, and a copying mark any word. All prefixes of one length are looked up together, since a
// lookup is mostly a wait for memory.
class PatternMatcher {
 public:
  PatternMatcher(Selection& selection, const Index::Table& table, const Lattice& lattice,
                 SpanLimits spans)
      : selection_(selection), index_(table) {
    read(lattice);
    for (int32_t own : selection.index.max_spans) {
      const auto root = own == kOnTrees ? std::nullopt : index_.find(keys::root(own));
      if (!root) continue;
      gap_limits_ = gap_limits(marks_, own < 0 ? 0 : spans.gap);
      next_ = {{root->key}, {0}, {}};
      for (int begin = 0; begin < std::ssize(marks_); ++begin)
        next_.matches.push_back(
            {0, begin, limit_from(marks_, begin, own == kDecoderSpan ? spans.rule : own)});
      while (!next_.keys.empty()) visit_level();
      // A word with a rule of its own is not [unknown], even where that rule cannot apply.
      for (const std::vector<Arc>& leaving : words_)
        for (const Arc& arc : leaving) next_.keys.push_back(keys::after(root->key, arc.step));
      index_.find_all(next_.keys, found_);
      for (const auto& found : found_) selection_.add(index_, found);
    }
  }

 private:
  struct Arc {
    uint64_t step;
    int end;
    int width = 1;
  };
  struct Match {
    uint64_t step;  // Its last.
    int end, limit;

    // Of two that differ only in their limits, the first can do all that the second can.
    bool operator<(const Match& other) const {
      return std::tie(step, end, other.limit) < std::tie(other.step, other.end, limit);
    }
  };
  // The prefixes of one length. Each has a key, and a stretch of the matches, sorted by their ends.
  struct Level {
    std::vector<uint64_t> keys;
    std::vector<size_t> starts;
    std::vector<Match> matches;
  };
  using Arcs = std::vector<std::vector<Arc>>;

  void read(const Lattice& lattice) {
    const int length = last_position(lattice);
    words_.resize(length + 2);
    marks_.resize(length + 2);
    marks_.front().push_back({keys::mark(kSentenceBegin), 1});
    marks_.back().push_back({keys::mark(kSentenceEnd), length + 2});
    for (const LatticeArc& arc : lattice) {
      if (!arc.fixed) words_[arc.from + 1].push_back({keys::word(arc.text), arc.to + 1, arc.width});
      for (Symbol mark : {kUnknownInput, kAnyInput, kFixedInput, kFallbackInput})
        if (arc.fixed == (mark == kFixedInput))
          marks_[arc.from + 1].push_back({keys::mark(mark), arc.to + 1, arc.width});
    }
  }

  void visit_level() {
    std::swap(level_, next_);
    next_.keys.clear(), next_.starts.clear(), next_.matches.clear();
    auto& [keys, starts, matches] = level_;
    starts.push_back(matches.size());
    index_.find_all(keys, found_);
    for (size_t i = 0; i < keys.size(); ++i)
      if (found_[i]) visit(*found_[i], {&matches[starts[i]], starts[i + 1] - starts[i]});
  }

  void visit(const Index::Found& prefix, std::span<const Match> matches) {
    selection_.add(index_, prefix);
    std::vector<Match>& next = next_.matches;
    const size_t first = next.size();
    if (prefix.flags & keys::kWordFollows) over_arcs(words_, matches, next);
    if (prefix.flags & keys::kMarkFollows) over_arcs(marks_, matches, next);
    std::sort(next.begin() + first, next.end());
    const auto is_covered = [](Match a, Match b) { return a.step == b.step && a.end == b.end; };
    next.erase(std::unique(next.begin() + first, next.end(), is_covered), next.end());
    if (prefix.flags & keys::kGapFollows) over_gap(matches, next);
    for (size_t i = first; i < next.size(); ++i) {
      if (i > first && next[i].step == next[i - 1].step) continue;
      next_.keys.push_back(keys::after(prefix.key, next[i].step));
      next_.starts.push_back(i);
    }
  }

  static void over_arcs(const Arcs& arcs, std::span<const Match> matches,
                        std::vector<Match>& next) {
    for (const Match& match : matches) {
      if (match.end >= match.limit) continue;
      for (const Arc& arc : arcs[match.end])
        if (arc.end <= match.limit) next.push_back({arc.step, arc.end, match.limit});
    }
  }

  void over_gap(std::span<const Match> matches, std::vector<Match>& next) const {
    int limit = 0, reach = 0;
    for (size_t i = 0; i < matches.size(); ++i) {
      limit = std::max(limit, matches[i].limit);
      reach = std::max(reach, std::min(matches[i].limit, gap_limits_[matches[i].end]));
      const int last = i + 1 < matches.size() ? std::min(reach, matches[i + 1].end) : reach;
      for (int end = matches[i].end + 1; end <= last; ++end)
        next.push_back({keys::kGap, end, limit});
    }
  }

  Selection& selection_;
  const Index::Table& index_;
  Arcs words_, marks_;  // By start position. Every arc of the input has a mark.
  std::vector<int> gap_limits_;
  Level level_, next_;
  std::vector<std::optional<Index::Found>> found_;
};

// The same for source trees.
class TreeMatcher {
 public:
  TreeMatcher(Selection& selection, const std::vector<std::string>& words,
              const SyntaxForest& forest)
      : index_(selection.index.tables.front()), words_(words), forest_(forest) {
    for (const SyntaxForest::Node& node : forest.nodes)
      if (index_.find(labels_.emplace_back(keys::label(node.label))))
        selection.add_label(node.label);
    for (int node = 0; node < forest.size(); ++node)
      for (uint64_t key : expand(node, keys::root(kOnTrees)))
        selection.add(index_, index_.find(key));
  }

 private:
  using Keys = std::vector<uint64_t>;

  void follow(uint64_t key, uint64_t step, Keys& into) const {
    if (index_.find(key = keys::after(key, step))) into.push_back(key);
  }

  static void drop_repeats(Keys& some) {
    std::ranges::sort(some);
    some.erase(std::unique(some.begin(), some.end()), some.end());
  }

  // The prefixes that go on from `key` with some fragment of a tree at this node.
  const Keys& expand(int id, uint64_t key) {
    static const Keys none;
    key = keys::after(keys::after(key, keys::mark(kOpen)), labels_[id]);
    if (!index_.find(key)) return none;
    const auto [entry, added] = expanded_.try_emplace(combine(key, id));
    Keys &closed = entry->second, reached, next;
    if (!added) return closed;
    const SyntaxForest::Node& node = forest_.nodes[id];
    for (const SyntaxForest::Edge& edge : node.edges) {
      reached.assign(1,
                     edge.tails.empty() ? keys::after(key, keys::word(words_[node.begin])) : key);
      for (int tail : edge.tails) {
        next.clear();
        for (uint64_t before : reached) {
          follow(before, labels_[tail], next);
          const Keys& inner = expand(tail, before);
          next.insert(next.end(), inner.begin(), inner.end());
        }
        drop_repeats(next);
        reached.swap(next);
      }
      for (uint64_t before : reached) follow(before, keys::mark(kClose), closed);
    }
    drop_repeats(closed);
    return closed;
  }

  const Index::Table& index_;
  const std::vector<std::string>& words_;
  const SyntaxForest& forest_;
  Keys labels_;  // By node.
  std::unordered_map<uint64_t, Keys> expanded_;
};

}  // namespace

std::shared_ptr<const Grammar> select_rules(std::shared_ptr<RuleReader> reader,
                                            const Lattice& lattice, SpanLimits spans) {
  Selection selection(std::move(reader));
  for (const Index::Table& table : selection.index.tables)
    PatternMatcher(selection, table, lattice, spans);
  return selection.finish();
}

// Phrases and glue match the words alone.
std::shared_ptr<const Grammar> select_rules(std::shared_ptr<RuleReader> reader,
                                            const std::vector<std::string>& words,
                                            const SyntaxForest& forest) {
  Selection selection(std::move(reader));
  for (const Index::Table& table : selection.index.tables)
    PatternMatcher(selection, table, one_path(words), {kAnySpan});
  TreeMatcher(selection, words, forest);
  return selection.finish();
}

}  // namespace hedgerow
