#include "learn/lm/interpolation.h"

namespace hedgerow::lm {
namespace {

struct Entry {
  uint32_t suffix;  // Its number among the entries of the order below, or a bigram's last word.
  uint32_t word;
  Scores scores;
};

// Appends the table of one order, and notes its size in the header. `slot_of_suffix` is what this
// returned for the order below: the slot of each entry.
std::vector<uint32_t> append_table(std::vector<char>& file, ShardHeader& header, int order,
                                   int word_bits, const std::vector<Entry>& entries,
                                   const std::vector<uint32_t>& slot_of_suffix) {
  if (entries.size() >= 1u << 30) throw std::length_error("a shard has too many n-grams");
  const SlotLayout layout(header, order, word_bits);
  std::vector<std::pair<uint64_t, uint32_t>> keys(entries.size());
  for (uint32_t i = 0; i < entries.size(); ++i) {
    const uint64_t suffix = order == 2 ? entries[i].suffix : slot_of_suffix[entries[i].suffix];
    keys[i] = {layout.mixed(suffix << word_bits | entries[i].word), i};
  }
  std::sort(keys.begin(), keys.end(), [](auto& a, auto& b) { return a.first < b.first; });

  TableSize& size = header.tables[order - 2];
  size.entries = static_cast<uint32_t>(entries.size());
  size.homes = size.entries + size.entries / 4 + 1;
  std::vector<uint32_t> slots(entries.size());
  uint32_t next = 0;
  for (const auto& [key, entry] : keys) {
    slots[entry] = std::max(next, layout.home(key, size.homes));
    next = slots[entry] + 1;
  }
  size.slots = std::max(next, size.homes) + 1;

  const size_t start = file.size();
  file.resize(start + size_t{size.slots} * layout.slot_bytes, '\xFF');
  for (const auto& [key, entry] : keys) {
    char* slot = file.data() + start + size_t{slots[entry]} * layout.slot_bytes;
    std::memcpy(slot, &key, layout.key_bytes);
    std::memcpy(slot + layout.key_bytes, &entries[entry].scores, layout.has_backoff ? 8 : 4);
  }
  const std::string_view table(file.data() + start, file.size() - start);
  std::vector<uint32_t> checksums(blocks_of(size.slots));
  for (uint32_t block = 0; block < checksums.size(); ++block)
    checksums[block] = block_checksum(table, layout.slot_bytes, block, header.stamp);
  append(file, checksums.data(), checksums.size());
  return slots;
}

}  // namespace

Interpolator::Interpolator(const WordShards& words,
                           std::vector<std::span<const WordCount>> word_counts, Smoothing smoothing,
                           uint64_t stamp)
    : words_(words),
      word_counts_(std::move(word_counts)),
      smoothing_(std::move(smoothing)),
      stamp_(stamp) {
  for (uint32_t shard = 0; shard < words.shards(); ++shard)
    if (word_counts_.at(shard).size() != words.words(shard).size())
      throw std::invalid_argument("the counts are not those of these words");
}

double Interpolator::backoff(int order, const Followers& context) const {
  double taken = 0;
  for (int i = 0; i < 3; ++i) taken += smoothing_.discounts.at(order - 1)[i] * context.seen[i];
  return taken / static_cast<double>(context.total);
}

double Interpolator::probability(int order, uint64_t count, const Followers& context,
                                 double lower) const {
  const auto& discounts = smoothing_.discounts.at(order - 1);
  const double discount = count ? discounts[std::min<uint64_t>(count, 3) - 1] : 0;
  return (static_cast<double>(count) - discount) / static_cast<double>(context.total) +
         backoff(order, context) * lower;
}

double Interpolator::unigram_probability(uint32_t word) const {
  const double uniform = 1 / static_cast<double>(smoothing_.vocabulary - 1);
  return probability(1, counts_of(word).count, smoothing_.all_words, uniform);
}

ShardHeader Interpolator::header(uint32_t number, uint32_t shards) const {
  const auto order = static_cast<uint32_t>(words_.order());
  return {.number = number, .shards = shards, .order = order, .stamp = stamp_};
}

std::vector<char> Interpolator::word_shard(uint32_t number) const {
  const Strings& spellings = words_.words(number);
  std::vector<Scores> scores(spellings.size());
  for (uint32_t place = 0; place < scores.size(); ++place) {
    const uint32_t word = words_.id(number, place);
    const auto& [count, followers] = counts_of(word);
    scores[place].set_probability(spellings[place] == "<s>" ? 1 : unigram_probability(word));
    if (count) scores[place].set_extends_left();
    if (followers.total) scores[place].set_backoff(backoff(2, followers));
  }
  return write_word_shard(header(number, words_.shards()), spellings, scores);
}

std::vector<char> Interpolator::ngram_shard(uint32_t number, uint32_t shards,
                                            const Strings& records) const {
  // By order. Records are sorted, so the last n-gram of each order is a suffix of the one at hand.
  std::vector<Entry> entries[kMaxOrder + 1];
  double probabilities[kMaxOrder + 1] = {};
  for_each_record(records, [&](const Record& record) {
    const auto& [words, count, followers] = record;
    const int order = length_of(words);
    if (!count) return entries[order].back().scores.set_backoff(backoff(order + 1, followers));
    Entry entry{words[0], words[order - 1], {}};
    if (order == 2) {
      probabilities[1] = unigram_probability(words[0]);
    } else {
      entry.suffix = static_cast<uint32_t>(entries[order - 1].size() - 1);
      entries[order - 1].back().scores.set_extends_left();
    }
    const Followers& context = order == 2 ? counts_of(words[1]).followers : followers;
    probabilities[order] = probability(order, count, context, probabilities[order - 1]);
    entry.scores.set_probability(probabilities[order]);
    entries[order].push_back(entry);
  });

  ShardHeader head = header(number, shards);
  std::vector<char> file(sizeof head);
  std::vector<uint32_t> slots;
  for (int order = 2; order <= words_.order(); ++order)
    slots = append_table(file, head, order, words_.word_bits(), entries[order], slots);
  seal(file, head);
  return file;
}

}  // namespace hedgerow::lm
