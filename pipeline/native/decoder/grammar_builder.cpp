#include "decoder/grammar_builder.h"

#include <deque>

namespace hedgerow {

Symbol GrammarBuilder::terminal(const RuleSymbol& symbol) {
  if (symbol.kind == RuleSymbol::kWord)
    return kFirstWord + static_cast<Symbol>(words_.intern(symbol.text));
  for (Symbol mark = 0; mark < kFirstWord; ++mark)
    if (symbol.text == kMarkNames[mark]) return mark;
  throw std::invalid_argument("unknown mark " + std::string(symbol.text));
}

Symbol GrammarBuilder::source_symbol(const RuleSymbol& symbol, int& gaps) {
  if (!symbol.is_gap()) return terminal(symbol);
  if (symbol.gap == gaps) return ++gaps, ~static_cast<Symbol>(labels_.intern(symbol.text));
  if (symbol.gap > 1)
    throw std::invalid_argument("only two gaps of a source side can be in pieces");
  return kFirstGapAgain + symbol.gap;
}

void GrammarBuilder::add_tree_path(std::string_view tree, std::vector<int32_t>& path) {
  for_each_token(tree, [&](std::string_view token) {
    if (token == ")") return path.push_back(kClose);
    if (token[0] == '(') path.push_back(kOpen);
    const RuleSymbol symbol =
        token[0] == '(' ? RuleSymbol{RuleSymbol::kGap, token.substr(1)} : parse_symbol(token);
    path.push_back(symbol.is_gap() ? ~static_cast<Symbol>(labels_.intern(symbol.text))
                                   : terminal(symbol));
  });
}

// Without their leaves, many rules have the same tree.
uint32_t GrammarBuilder::tree_id(std::string_view tree) {
  if (tree.empty()) return 0;
  std::string pattern;
  for_each_token(tree, [&](std::string_view token) {
    append_space(pattern);
    pattern += token[0] == '(' || token == ")" ? token : kLeaf;
  });
  return trees_.intern(pattern);
}

void GrammarBuilder::add(const GrammarBatch& batch) {
  std::vector<uint32_t> feature_ids, layout;
  for (size_t i = 0; i < batch.feature_names.size(); ++i)
    feature_ids.push_back(features_.intern(batch.feature_names[i]));

  std::vector<int32_t>& data = batches_.emplace_back();
  RuleSides rule;
  std::vector<int> pieces;
  for (size_t row = 0; row < batch.lhs.size(); ++row) {
    rule.parse(batch.source[row], batch.target[row], /*allow_pieces=*/true);
    const size_t start = data.size();
    data.insert(data.end(), {0, batch.max_span[row]});
    const uint32_t lhs = labels_.intern(batch.lhs[row]);
    const bool on_trees = batch.max_span[row] == kOnTrees;
    if (on_trees && batch.is_virtual[row])
      data.insert(data.end(), {kHole, ~static_cast<Symbol>(lhs)});
    else if (on_trees) add_tree_path(batch.source_tree[row], data);
    int gaps = 0;
    bool has_hole = false;
    for (const RuleSymbol& symbol : rule.source)
      if (!on_trees || symbol.kind != RuleSymbol::kWord)
        has_hole |= data.emplace_back(source_symbol(symbol, gaps)) == kHole;
    if (on_trees && has_hole) throw std::invalid_argument("a rule over a tree cannot be in pieces");
    data[start] = static_cast<int32_t>(data.size() - start - 2);
    data.push_back(static_cast<int32_t>(lhs));

    layout.clear();
    for (int32_t key : batch.feature_keys[row]) layout.push_back(feature_ids[key]);
    const uint32_t layout_id = layout_ids_.intern(
        {reinterpret_cast<const char*>(layout.data()), layout.size() * sizeof(uint32_t)});
    if (layout_id == layouts_.size()) layouts_.add(layout);
    data.push_back(static_cast<int32_t>(layout_id));
    data.push_back(static_cast<int32_t>(rule.target.size()));
    data.push_back(static_cast<int32_t>(tree_id(batch.target_tree[row])));
    pieces.assign(gaps, 0);
    for (const RuleSymbol& symbol : rule.target)
      data.push_back(symbol.is_gap() ? target_gap(symbol.gap, pieces[symbol.gap]++)
                                     : terminal(symbol));
    for (float value : batch.feature_values.subspan(batch.feature_keys.offsets[row], layout.size()))
      data.push_back(std::bit_cast<int32_t>(value));

    label_kinds_.resize(labels_.size());
    if (batch.is_virtual[row]) {
      const bool transparent = rule.rank() == 1 && rule.target.size() == 1 && layout.empty();
      label_kinds_[lhs] = has_hole      ? LabelKind::kSourceInPieces
                          : transparent ? LabelKind::kTransparent
                                        : LabelKind::kVirtual;
    }
  }
  data.shrink_to_fit();
}

size_t GrammarBuilder::packed_size(Record record) const {
  const Rule rule(record.packed());
  return Rule::kHeader + rule.target().size() + layouts_.offsets[rule.layout() + 1] -
         layouts_.offsets[rule.layout()];
}

// Rules are ordered by what they say, so the order of the shards cannot change a translation.
std::vector<GrammarBuilder::Record> GrammarBuilder::sorted_records(
    const std::vector<uint32_t>& word_ids, const std::vector<uint32_t>& label_ids,
    const std::vector<uint32_t>& tree_ids) {
  const auto renumber_word = [&](Symbol& symbol) {
    if (symbol >= kFirstWord)
      symbol = kFirstWord + static_cast<Symbol>(word_ids[symbol - kFirstWord]);
  };
  std::vector<Record> records;
  for (std::vector<int32_t>& batch : batches_) {
    for (Record record{batch.data()}; record.data < batch.data() + batch.size();
         record.data = record.packed() + packed_size(record)) {
      for (Symbol& symbol : std::span(record.source(), record.length())) {
        if (symbol < 0) symbol = ~static_cast<Symbol>(label_ids[~symbol]);
        else renumber_word(symbol);
      }
      record.lhs() = static_cast<int32_t>(label_ids[record.lhs()]);
      record.packed()[2] = static_cast<int32_t>(tree_ids[record.packed()[2]]);
      for (Symbol& symbol : std::span(record.packed() + Rule::kHeader, record.packed()[1]))
        renumber_word(symbol);
      records.push_back(record);
    }
  }
  std::sort(records.begin(), records.end(), [&](Record a, Record b) {
    if (a.max_span() != b.max_span()) return a.max_span() < b.max_span();
    const auto order = std::lexicographical_compare_three_way(a.source(), a.source() + a.length(),
                                                              b.source(), b.source() + b.length());
    if (order != 0) return order < 0;
    if (a.lhs() != b.lhs()) return a.lhs() < b.lhs();
    return std::lexicographical_compare(a.packed() + 1, a.packed() + packed_size(a), b.packed() + 1,
                                        b.packed() + packed_size(b));
  });
  return records;
}

GrammarBuilder::Tries GrammarBuilder::build_tries(const std::vector<Record>& records) const {
  struct Range {
    size_t begin, end;
    int depth;
  };
  Tries tries;
  std::deque<Range> queue;
  size_t packed = 0;
  for (size_t i = 0; i < records.size(); ++i) {
    if (i == 0 || records[i].max_span() != records[i - 1].max_span()) {
      tries.max_spans.push_back(records[i].max_span());
      tries.symbols.push_back(0);
      queue.push_back({i, i, 0});
    }
    ++queue.back().end;
    packed += packed_size(records[i]);
  }
  tries.rules.reserve(packed);

  const auto open_node = [&] {
    if (tries.symbols.size() >= Grammar::kNoNode) throw std::length_error("too many source sides");
    tries.nodes.push_back(
        {static_cast<uint32_t>(tries.symbols.size()), static_cast<uint32_t>(tries.bundles.size())});
  };
  for (; !queue.empty(); queue.pop_front()) {
    const auto [begin, end, depth] = queue.front();
    open_node();
    size_t i = begin;
    for (; i < end && records[i].length() == depth; ++i) {
      const Record record = records[i];
      if (i == begin || record.lhs() != records[i - 1].lhs()) {
        const bool in_pieces = std::ranges::any_of(Rule(record.packed()).target(), [](Symbol s) {
          return s == kHole || (s < 0 && piece_of(s) > 0);
        });
        tries.bundles.push_back(
            {tries.rules.size(), static_cast<uint32_t>(record.lhs()), in_pieces, 0});
      }
      ++tries.bundles.back().size;
      tries.rules.insert(tries.rules.end(), record.packed(), record.packed() + packed_size(record));
    }
    while (i < end) {
      const size_t first = i;
      const Symbol symbol = records[i].source()[depth];
      while (i < end && records[i].source()[depth] == symbol) ++i;
      tries.symbols.push_back(symbol);
      queue.push_back({first, i, depth + 1});
    }
  }
  open_node();
  return tries;
}

void GrammarBuilder::write(const std::string& path) {
  SectionWriter file(path);
  const auto word_ids = SortedStrings::write(words_, file);
  const auto label_ids = SortedStrings::write(labels_, file);
  const auto feature_ids = SortedStrings::write(features_, file);
  const auto tree_ids = SortedStrings::write(trees_, file);

  std::vector<LabelKind> kinds(labels_.size());
  for (size_t label = 0; label < label_kinds_.size(); ++label)
    kinds[label_ids[label]] = label_kinds_[label];
  for (uint32_t& feature : layouts_.values) feature = feature_ids[feature];
  const std::vector<Record> records = sorted_records(word_ids, label_ids, tree_ids);
  const ListsBuilder<uint32_t> triggered = triggers(records, kinds);
  const Tries tries = build_tries(records);

  file.write(kinds);
  file.write(tries.max_spans);
  file.write(tries.bundles);
  file.write(layouts_.offsets);
  file.write(layouts_.values);
  file.write(tries.nodes);
  file.write(tries.symbols);
  file.write(tries.rules);
  file.write(triggered.offsets);
  file.write(triggered.values);
  file.close();
  *this = {};
}

}  // namespace hedgerow
