#include "learn/lm/sharded_lm.h"

#include <charconv>

namespace hedgerow::lm {

ShardedLm::ShardedLm(std::span<const ShardFile> word_files, std::vector<ShardFile> ngram_files)
    : words_(word_files),
      files_(std::move(ngram_files)),
      unknown_(words_.find("<unk>")),
      begin_(words_.find("<s>")),
      table_of_page_((size_t{1} << words_.word_bits() >> kPageBits) + 1) {
  if (files_.empty()) throw std::invalid_argument("a language model needs a shard of n-grams");
  for (uint32_t shard = 0; shard < files_.size(); ++shard) {
    const ShardFile& file = files_[shard];
    const ShardHeader header = file.header(shard, files_.size());
    if (header.stamp != words_.stamp() || header.words != 0) file.fail();
    size_t at = sizeof header;
    for (uint32_t n = 2; n <= header.order; ++n) {
      const SlotLayout layout(header, static_cast<int>(n), words_.word_bits());
      const TableSize size = header.tables[n - 2];
      const auto first_state = static_cast<uint32_t>(table_of_page_.size() << kPageBits);
      if (layout.has_backoff)
        table_of_page_.insert(table_of_page_.end(), (size.slots >> kPageBits) + 1,
                              static_cast<uint32_t>(tables_.size()));
      auto is_checked = std::make_unique<std::atomic<bool>[]>(blocks_of(size.slots));
      tables_.push_back(
          {file.bytes.data() + at, std::move(is_checked), layout, size, shard, n, first_state});
      at += size_t{size.slots} * layout.slot_bytes + blocks_of(size.slots) * sizeof(uint32_t);
      if (at > file.bytes.size()) file.fail();
    }
  }
  if (table_of_page_.size() > size_t{1} << (32 - kPageBits))
    throw UnusableShard("the language model has over 2^32 states. Train it with a lower lm.order.");
}

void ShardedLm::check(const Table& table, uint32_t block) const {
  const size_t slot_bytes = table.layout.slot_bytes, bytes = table.size.slots * slot_bytes;
  const auto stored = load<uint32_t>(table.slots + bytes + block * sizeof(uint32_t));
  if (block_checksum({table.slots, bytes}, slot_bytes, block, words_.stamp()) != stored)
    files_[table.shard].fail();
  table.is_checked[block].store(true, std::memory_order_relaxed);
}

// A slot and the checksums after it are always longer than the 8 bytes that this loads.
inline uint64_t ShardedLm::key_at(const Table& table, uint32_t slot) const {
  if (!table.is_checked[slot / kBlockSlots].load(std::memory_order_relaxed)) [[unlikely]]
    check(table, slot / kBlockSlots);
  return load<uint64_t>(table.slots + size_t{slot} * table.layout.slot_bytes) &
         table.layout.empty();
}

inline Scores ShardedLm::scores_at(const Table& table, uint32_t slot) {
  const char* values =
      table.slots + size_t{slot} * table.layout.slot_bytes + table.layout.key_bytes;
  return {load<float>(values), table.layout.has_backoff ? load<float>(values + 4) : 0};
}

inline void ShardedLm::read_ngram(const Table* table, uint32_t slot, uint32_t* words,
                                  float* backoffs) const {
  const int bits = words_.word_bits();
  const Table* bigrams = table - (table->order - 2);
  for (int i = static_cast<int>(table->order) - 1; i > 0; --i) {
    const Table& suffixes = bigrams[i - 1];
    const uint64_t key = suffixes.layout.unmixed(key_at(suffixes, slot));
    words[i] = static_cast<uint32_t>(key & ((uint64_t{1} << bits) - 1));
    backoffs[i] = scores_at(suffixes, slot).backoff;
    slot = static_cast<uint32_t>(key >> bits);
  }
  words[0] = slot;
}

LmAnswer ShardedLm::score(LmContext context, LmWord word) const {
  const uint32_t id = word ^ unknown_;
  Scores matched = words_.scores(id);
  uint32_t history[kMaxOrder] = {context};
  float backoffs[kMaxOrder];
  int known = context != kNoContext;
  if (context >> words_.word_bits()) {
    const Table& own = tables_[table_of_page_[context >> kPageBits]];
    read_ngram(&own, context - own.first_state, history, backoffs);
    known = static_cast<int>(own.order);
  }

  LmContext next = matched.extends_right() ? id : kNoContext;
  int length = 1;
  if (known) {
    backoffs[0] = words_.scores(history[0]).backoff;
    const Table* longer = &table(pair_shard(id, history[0], files_.size()), 2);
    for (uint32_t slot = id; length <= known && matched.extends_left(); ++length, ++longer) {
      const uint64_t key =
          longer->layout.mixed(uint64_t{slot} << words_.word_bits() | history[length - 1]);
      slot = longer->layout.home(key, longer->size.homes);
      uint64_t found;
      while ((found = key_at(*longer, slot)) < key) ++slot;
      if (found != key) break;
      matched = scores_at(*longer, slot);
      if (matched.extends_right()) next = longer->first_state + slot;
    }
  }
  float log_probability = matched.log_probability();
  for (int i = length - 1; i < known; ++i) log_probability += backoffs[i];
  return {log_probability, next, static_cast<uint8_t>(length), matched.extends_left()};
}

void ShardedLm::prefetch(LmWord previous, LmWord word) const {
  const uint32_t id = word ^ unknown_, before = previous ^ unknown_;
  const Table& bigrams = table(pair_shard(id, before, files_.size()), 2);
  const uint64_t key = bigrams.layout.mixed(uint64_t{id} << words_.word_bits() | before);
  const size_t slot = bigrams.layout.home(key, bigrams.size.homes);
  const char* place = bigrams.slots + slot * bigrams.layout.slot_bytes;
  prefetch_slot(place), prefetch_slot(place + 48);  // A search goes on for a few slots.
}

std::vector<uint64_t> ShardedLm::counts() const {
  std::vector<uint64_t> counts(order());
  for (uint32_t shard = 0; shard < words_.shards(); ++shard)
    counts[0] += words_.words(shard).size();
  for (const Table& each : tables_) counts[each.order - 1] += each.size.entries;
  return counts;
}

std::vector<char> ShardedLm::arpa_lines(int n, uint32_t shard) const {
  if (n < 1 || n > order() || shard >= (n == 1 ? words_.shards() : files_.size()))
    throw std::out_of_range("there is no such table");
  std::vector<char> text;
  const auto put = [&](float value) {
    char digits[32];  // The fewest that read back as the same float. Adding 0 turns -0 into 0.
    text.insert(text.end(), digits, std::to_chars(digits, std::end(digits), value + 0.0f).ptr);
  };
  uint32_t words[kMaxOrder];
  const auto put_line = [&](Scores scores) {
    put(scores.log_probability());
    for (int i = n - 1; i >= 0; --i) {
      text.push_back(i == n - 1 ? '\t' : ' ');
      const std::string_view spelling = words_.spelling(words[i]);
      text.insert(text.end(), spelling.begin(), spelling.end());
    }
    if (n < order()) text.push_back('\t'), put(scores.backoff);
    text.push_back('\n');
  };
  if (n == 1) {
    for (uint32_t place = 0; place < words_.words(shard).size(); ++place)
      put_line(words_.scores(words[0] = words_.id(shard, place)));
    return text;
  }
  const Table& ngrams = table(shard, n);
  for (uint32_t slot = 0; slot < ngrams.size.slots; ++slot) {
    if (key_at(ngrams, slot) == ngrams.layout.empty()) continue;
    float backoffs[kMaxOrder];
    read_ngram(&ngrams, slot, words, backoffs);
    put_line(scores_at(ngrams, slot));
  }
  return text;
}

}  // namespace hedgerow::lm
