#include "learn/lm/word_shards.h"

#include <algorithm>

namespace hedgerow::lm {

std::vector<char> write_word_shard(ShardHeader header, const Strings& words,
                                   std::span<const Scores> scores) {
  StringsBuilder text;
  for (size_t place = 0; place < words.size(); ++place) text.add(words[place]);
  std::vector<char> file(sizeof header);
  append(file, scores.data(), scores.size());
  append(file, text.offsets.data(), text.offsets.size());
  append(file, text.values.data(), text.values.size());
  header.words = static_cast<uint32_t>(words.size());
  header.body_checksum = hash_text({file.data() + sizeof header, file.size() - sizeof header});
  seal(file, header);
  return file;
}

WordShards::WordShards(std::span<const ShardFile> files)
    : shard_bits_(std::countr_zero(files.size())) {
  if (files.empty()) throw std::invalid_argument("a vocabulary needs a shard");
  for (const ShardFile& file : files) {
    const ShardHeader header = file.header(shards_.size(), files.size());
    if (shards_.empty()) order_ = static_cast<int>(header.order), stamp_ = header.stamp;
    const std::string_view body = file.bytes.substr(sizeof header);
    if (header.stamp != stamp_ || hash_text(body) != header.body_checksum) file.fail();
    const auto* scores = reinterpret_cast<const Scores*>(body.data());
    const auto* offsets = reinterpret_cast<const int32_t*>(scores + header.words);
    const auto* text = reinterpret_cast<const char*>(offsets + header.words + 1);
    shards_.push_back({scores, {{offsets, text, header.words}}});
    word_bits_ = std::max(word_bits_, static_cast<int>(std::bit_width(header.words)) + shard_bits_);
  }
}

uint32_t WordShards::find(std::string_view spelling) const {
  const auto shard = static_cast<uint32_t>((hash_text(spelling) >> 8) % shards_.size());
  const Strings& sorted = shards_[shard].words;
  uint32_t low = 0, high = static_cast<uint32_t>(sorted.size());
  while (low < high) {
    const uint32_t middle = low + (high - low) / 2;
    if (sorted[middle] < spelling) low = middle + 1;
    else high = middle;
  }
  return low < sorted.size() && sorted[low] == spelling ? id(shard, low) : 0;
}

}  // namespace hedgerow::lm
