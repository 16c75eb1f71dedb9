#include "rules/index/rule_reader.h"

namespace hedgerow {

RuleReader::Tokens& RuleReader::tokens_of(uint32_t shard) {
  if (!shards_[shard]) {
    const RuleShardHeader& header = index.shards[shard].header();
    const auto unread = [&](const TokenTable& table) {
      tokens_ += table.size;
      return std::vector<int32_t>(table.size, kUnread);
    };
    shards_[shard].reset(new Tokens{header, unread(header.heads), unread(header.sources),
                                    unread(header.targets), unread(header.forms)});
  }
  return *shards_[shard];
}

int32_t RuleReader::read_head(std::string_view token) {
  const char* at = token.data();
  heads_.emplace_back(take_plain<Head>(at), labels.intern(token.substr(sizeof(Head))));
  return static_cast<int32_t>(heads_.size()) - 1;
}

Symbol RuleReader::read_symbol(std::string_view token) {
  if (token[0] == kWordToken) return word(token.substr(1));
  if (token[0] == kLabelToken) return ~static_cast<Symbol>(labels.intern(token.substr(1)));
  const char* at = token.data() + 1;
  return take_plain<Symbol>(at);
}

int32_t RuleReader::read_form(const Shard& shard, std::string_view token) {
  const RuleShardHeader& header = shard.header();
  const char* at = token.data();
  Form form{static_cast<uint32_t>(take_varint(at)), 0, static_cast<uint32_t>(take_varint(at)),
            feature_ids_.size()};
  for (uint32_t i = 0; i < form.features; ++i) {
    const size_t feature = take_varint(at);
    const Codebook book = shard.array<Codebook>(header.codebooks_at + feature * sizeof book, 1)[0];
    const int32_t* floats =
        book.size ? shard.array<int32_t>(book.values_at, book.size).data() : nullptr;
    feature_ids_.push_back(index.features.find(shard.token(header.features, feature)).value());
    values_.push_back({floats, book.code});
  }
  form.tree = trees.intern(token.substr(at - token.data()));
  forms_.push_back(form);
  return static_cast<int32_t>(forms_.size()) - 1;
}

RuleReader::Kept RuleReader::keep(std::span<const Run> runs, std::span<const Symbol> sources) {
  const size_t first_symbol = runs.empty() ? sources.size() : runs.front().source_at;
  const Kept kept{static_cast<uint32_t>(kept_runs_.size()), static_cast<uint32_t>(runs.size()),
                  static_cast<uint32_t>(kept_sources_.size()),
                  static_cast<uint32_t>(sources.size() - first_symbol)};
  for (const Run& run : runs) kept_runs_.emplace_back(run).source_at -= first_symbol;
  kept_sources_.insert(kept_sources_.end(), sources.begin() + first_symbol, sources.end());
  return kept;
}

void RuleReader::recall(Kept kept, std::vector<Run>& runs, std::vector<Symbol>& sources) const {
  for (const Run& run : std::span(kept_runs_).subspan(kept.first_run, kept.runs))
    runs.emplace_back(run).source_at += sources.size();
  const auto symbols = std::span(kept_sources_).subspan(kept.first_symbol, kept.symbols);
  sources.insert(sources.end(), symbols.begin(), symbols.end());
}

void RuleReader::read_runs(const Index::Found& found, std::vector<Run>& runs,
                           std::vector<Symbol>& sources) {
  constexpr size_t kFewestKept = 4;
  const uint64_t entry = found.entry_key();
  if (const Kept* kept = by_entry_.find(entry)) return recall(*kept, runs, sources);
  const size_t first = runs.size();
  decode_runs(found, runs, sources);
  if (runs.size() - first >= kFewestKept)
    by_entry_[entry] = keep(std::span(runs).subspan(first), sources);
}

void RuleReader::read_virtual(uint32_t label, std::vector<Run>& runs,
                              std::vector<Symbol>& sources) {
  if (label >= by_label_.size()) by_label_.resize(labels.size());
  if (by_label_[label].first_run != UINT32_MAX) return recall(by_label_[label], runs, sources);
  const size_t first = runs.size();
  const Index::Table& own = index.tables.front();
  own.for_each_entry(own.find(keys::virtual_rule(labels[label])),
                     [&](const Index::Found& found) { decode_runs(found, runs, sources); });
  by_label_[label] = keep(std::span(runs).subspan(first), sources);
}

void RuleReader::decode_runs(const Index::Found& found, std::vector<Run>& runs,
                             std::vector<Symbol>& sources) {
  const Shard& shard = index.shards[found.shard];
  Tokens& tokens = tokens_of(found.shard);
  const RuleShardHeader& header = tokens.header;
  BitReader bits{shard.entry(found.entry_at)};
  for (bool follows = true; follows;) {
    uint32_t id = bits.take(header.heads.code);
    if (tokens.heads[id] == kUnread) tokens.heads[id] = read_head(shard.token(header.heads, id));
    const auto [head, label] = heads_[tokens.heads[id]];
    const size_t source_at = sources.size();
    for (uint32_t i = 0; i < head.source_length; ++i) {
      Symbol& symbol = tokens.sources[id = bits.take(header.sources.code)];
      if (symbol == kUnread) symbol = read_symbol(shard.token(header.sources, id));
      sources.push_back(symbol);
    }
    const uint32_t size = bits.take(kRuleCountCode) + 1;
    follows = bits.take(kFollowsCode);
    const uint32_t length = follows ? bits.take(kRunLengthCode) : 0;
    runs.push_back({head, label, source_at, found.shard, size, bits});
    bits.at += length;
  }
}

void RuleReader::unpack(const Run& run, std::vector<int32_t>& rules) {
  const Shard& shard = index.shards[run.shard];
  Tokens& tokens = tokens_of(run.shard);
  const RuleShardHeader& header = tokens.header;
  BitReader bits = run.bits;
  const size_t first = rules.size();
  for (uint32_t rule = 0; rule < run.size; ++rule) {
    uint32_t id = bits.take(header.forms.code);
    int32_t& layout = tokens.forms[id];
    if (layout == kUnread) layout = read_form(shard, shard.token(header.forms, id));
    const Form form = forms_[layout];
    const size_t start = rules.size();
    rules.resize(start + Rule::kHeader + form.target_length + form.features);
    int32_t* out = rules.data() + start;
    *out++ = layout;
    *out++ = static_cast<int32_t>(form.target_length);
    *out++ = static_cast<int32_t>(form.tree);
    *out++ = static_cast<int32_t>(run.shard);
    *out++ = static_cast<int32_t>(bits.take(header.links.code));
    for (uint32_t i = 0; i < form.target_length; ++i) {
      id = bits.take(header.targets.code);
      prefetch_slot(&tokens.targets[id]);
      *out++ = static_cast<int32_t>(id);
    }
    for (const Values& values : std::span(values_).subspan(form.first_feature, form.features)) {
      id = bits.take(values.code);
      *out++ = values.floats ? values.floats[id] : static_cast<int32_t>(id);
    }
  }
  // Tokens become symbols last, by when their places in the table have been loaded.
  for (size_t at = first; at < rules.size(); at += length(Rule(&rules[at]))) {
    for (int32_t& token : std::span(&rules[at] + Rule::kHeader, Rule(&rules[at]).target().size())) {
      Symbol& symbol = tokens.targets[token];
      if (symbol == kUnread) symbol = read_symbol(shard.token(header.targets, token));
      token = symbol;
    }
  }
}

bool RuleReader::precedes(Rule a, Rule b) const {
  const size_t size = a.target().size();
  if (size != b.target().size()) return size < b.target().size();
  if (a.tree() != b.tree()) return trees[a.tree()] < trees[b.tree()];
  for (size_t i = 0; i < size; ++i) {
    const Symbol x = a.target()[i], y = b.target()[i];
    if (x == y) continue;
    return std::min(x, y) < kFirstWord ? x < y : words[x - kFirstWord] < words[y - kFirstWord];
  }
  return std::lexicographical_compare(a.data() + Rule::kHeader + size, a.data() + length(a),
                                      b.data() + Rule::kHeader + size, b.data() + length(b));
}

size_t RuleReader::bytes() const {
  constexpr size_t kPerString = 64;
  size_t total = tokens_ * sizeof(int32_t) + heads_.size() * sizeof heads_[0] +
                 forms_.size() * sizeof(Form) +
                 values_.size() * (sizeof(Values) + sizeof(uint32_t)) +
                 kept_runs_.size() * sizeof(Run) + kept_sources_.size() * sizeof(Symbol);
  for (const StringTable* table : {&words, &labels, &trees})
    total += table->size() * kPerString + table->strings().values.size();
  return total;
}

}  // namespace hedgerow
