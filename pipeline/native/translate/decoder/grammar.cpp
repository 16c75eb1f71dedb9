#include "translate/decoder/grammar.h"

namespace hedgerow {

Grammar::Grammar(std::shared_ptr<RuleReader> reader, std::vector<Run> runs,
                 std::vector<Symbol> sources, const std::vector<uint32_t>& used_labels)
    : reader(std::move(reader)), runs_(std::move(runs)) {
  number_labels(used_labels, sources);
  build_tries(sources);
}

void Grammar::number_labels(const std::vector<uint32_t>& used, std::vector<Symbol>& sources) {
  // The first bytes of two names nearly always tell their order.
  struct Name {
    uint64_t start;
    uint32_t label;
  };
  std::vector<Name> names;
  for (uint32_t label : used) {
    const std::string_view name = reader->labels[label];
    uint64_t start = 0;
    for (size_t i = 0; i < sizeof start; ++i)
      start = start << 8 | (i < name.size() ? static_cast<uint8_t>(name[i]) : 0);
    names.push_back({start, label});
  }
  std::ranges::sort(names, [&](Name a, Name b) {
    return a.start != b.start ? a.start < b.start
                              : reader->labels[a.label] < reader->labels[b.label];
  });
  FlatMap<uint32_t> numbers;
  for (const Name& name : names) {
    numbers[scramble(name.label + 1)] = label_count();
    readers_labels_.push_back(name.label);
  }
  const auto number = [&](uint32_t label) { return *numbers.find(scramble(label + 1)); };
  label_kinds.resize(label_count());
  for (Run& run : runs_) {
    run.label = number(run.label);
    if (run.head.kind != LabelKind::kReal) label_kinds[run.label] = run.head.kind;
  }
  for (Symbol& symbol : sources)
    if (symbol < 0) symbol = ~static_cast<Symbol>(number(~symbol));
}

uint32_t Grammar::find_label(std::string_view name) const {
  const auto found = std::ranges::lower_bound(
      readers_labels_, name, {}, [&](uint32_t label) { return reader->labels[label]; });
  const auto label = static_cast<uint32_t>(found - readers_labels_.begin());
  return label < label_count() && label_name(label) == name ? label : label_count();
}

// Each node sorts its own runs by their next symbol. Those that end there come first, by label.
void Grammar::build_tries(const std::vector<Symbol>& sources) {
  struct Range {
    uint32_t begin, end, depth;
  };
  struct Place {
    int64_t next;
    uint32_t run;
  };
  constexpr int64_t kEnded = INT64_MIN;
  std::vector<Place> order;
  for (uint32_t run = 0; run < runs_.size(); ++run)
    order.push_back({runs_[run].head.max_span, run});
  std::vector<Range> ranges;  // By node.
  const auto add_children = [&](uint32_t begin, uint32_t end, uint32_t depth) {
    for (uint32_t i = begin; i < end; ++i) {
      if (i == begin || order[i].next != order[i - 1].next) {
        symbols_.push_back(static_cast<Symbol>(order[i].next));
        ranges.push_back({i, i, depth});
      }
      ++ranges.back().end;
    }
  };
  std::ranges::sort(order, {}, &Place::next);
  add_children(0, static_cast<uint32_t>(order.size()), 0);
  max_spans = std::exchange(symbols_, std::vector<Symbol>(ranges.size()));

  std::vector<Run> sorted;
  sorted.reserve(runs_.size());
  const auto open_node = [&] {
    nodes_.push_back(
        {static_cast<uint32_t>(symbols_.size()), static_cast<uint32_t>(bundles.size())});
  };
  for (size_t node = 0; node < ranges.size(); ++node) {
    const auto [begin, end, depth] = ranges[node];
    open_node();
    const std::span places(order.data() + begin, end - begin);
    for (Place& place : places) {
      const Run& run = runs_[place.run];
      place.next = run.head.source_length == depth ? kEnded + run.label
                                                   : int64_t{sources[run.source_at + depth]};
    }
    std::ranges::sort(places, {}, &Place::next);
    uint32_t i = begin;
    for (; i < end && order[i].next < INT32_MIN; ++i) {
      const Run& run = runs_[order[i].run];
      if (i == begin || order[i].next != order[i - 1].next)
        bundles.push_back({0, static_cast<uint32_t>(sorted.size()), 0, run.label, 0, 0});
      Bundle& bundle = bundles.back();
      bundle.key += combine(reinterpret_cast<uintptr_t>(run.bits.bytes), run.bits.at);
      bundle.in_pieces |= run.head.in_pieces;
      bundle.size += run.size;
      ++bundle.runs;
      sorted.push_back(run);
    }
    add_children(i, end, depth + 1);
  }
  open_node();
  runs_ = std::move(sorted);
}

void Grammar::unpack(uint32_t bundle, Unpacked& into) const {
  into.data.clear();
  into.rules.clear();
  for (const Run& run : std::span(runs_).subspan(bundles[bundle].first_run, bundles[bundle].runs))
    reader->unpack(run, into.data);
  for (size_t at = 0; at < into.data.size(); at += reader->length(into.rules.back()))
    into.rules.emplace_back(into.data.data() + at);
}

std::span<const Rule> Grammar::rules(uint32_t bundle) const {
  Unpacked& kept = unpacked_[bundle];
  if (kept.rules.empty()) {
    unpack(bundle, kept);
    std::ranges::sort(kept.rules, [&](Rule a, Rule b) { return reader->precedes(a, b); });
  }
  return kept.rules;
}

}  // namespace hedgerow
