// The files of a sharded language model. They are stored data and the only copy of its values, so
// a change here needs a new kShardLayout, and a reader for the old one.
//
// A word shard holds the words that hash to it: a header, their Scores, and their sorted spellings.
//
// An n-gram shard holds all n-grams whose last two words hash to it, so a query needs one shard. It
// is a header and a hash table for each order from 2. A slot is a key, a log probability and, below
// the highest order, a backoff. The key is exact: (the suffix's slot in the table below, the first
// word), or (the last word, the first) for a bigram. It is stored mixed by a bijection, and slots
// are in the order of mixed keys (Amble and Knuth 1974), so a miss is as quick as a hit. After each
// table comes a checksum for every kBlockSlots slots.
#pragma once

#include <bit>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/hashing.h"
#include "learn/lm/backend.h"

namespace hedgerow::lm {

static_assert(std::endian::native == std::endian::little);

constexpr uint32_t kShardLayout = 1;
constexpr uint64_t kShardMagic = 0x4D4C776F72676448;  // "HdgrowLM"
constexpr uint32_t kBlockSlots = 256;

// Its message is for the user.
struct UnusableShard : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct TableSize {
  uint32_t entries = 0;
  uint32_t homes = 0;  // A search starts in one of the first `homes` slots.
  uint32_t slots = 0;  // The last is empty.
};

struct ShardHeader {
  uint64_t magic = kShardMagic;
  uint32_t layout = kShardLayout;
  uint32_t number = 0, shards = 0;  // Among the shards of its kind.
  uint32_t order = 0;
  uint64_t stamp = 0;  // The same in all shards of one model.
  uint32_t words = 0;  // 0 in an n-gram shard.
  TableSize tables[kMaxOrder - 1]{};
  uint64_t body_checksum = 0;  // Of a word shard.
  uint64_t checksum = 0;       // Of the fields above.

  uint64_t computed_checksum() const {
    return hash_text({reinterpret_cast<const char*>(this), sizeof *this - sizeof checksum});
  }
};
static_assert(sizeof(ShardHeader) == 112);

template <class T>
T load(const char* place) {
  T value;
  std::memcpy(&value, place, sizeof value);
  return value;
}

template <class T>
void append(std::vector<char>& file, const T* values, size_t count) {
  const size_t start = file.size(), bytes = count * sizeof(T);
  file.resize(start + bytes);
  if (bytes) std::memcpy(file.data() + start, values, bytes);
}

// Fills in the header, for which the file has left room.
inline void seal(std::vector<char>& file, ShardHeader header) {
  header.checksum = header.computed_checksum();
  std::memcpy(file.data(), &header, sizeof header);
}

struct ShardFile {
  std::string_view bytes;
  std::string name, complaint;  // The complaint is the message for when it is damaged.

  [[noreturn]] void fail() const { throw UnusableShard(complaint); }

  ShardHeader header(size_t number, size_t shards) const {
    if (bytes.size() < sizeof(ShardHeader)) fail();
    const auto found = load<ShardHeader>(bytes.data());
    if (found.magic != kShardMagic || found.checksum != found.computed_checksum()) fail();
    if (found.layout != kShardLayout)
      throw UnusableShard(name + " was written by a newer Hedgerow. Upgrade Hedgerow to read it.");
    if (found.number != number || found.shards != shards) fail();
    if (found.order < 2 || found.order > kMaxOrder) fail();
    return found;
  }
};

// Two flags take no room, as in KenLM. A log probability is never positive, so its sign says
// whether a longer n-gram ends in this one. A backoff is +0 only if this n-gram is the context of
// none.
struct Scores {
  float signed_probability = 0, backoff = 0;

  float log_probability() const { return -std::fabs(signed_probability); }
  bool extends_left() const { return std::signbit(signed_probability); }
  bool extends_right() const { return std::bit_cast<uint32_t>(backoff) != 0; }

  void set_probability(double p) {
    signed_probability = std::fabs(static_cast<float>(std::log10(std::fmin(p, 1))));
  }
  void set_extends_left() { signed_probability = log_probability(); }
  void set_backoff(double weight) {
    backoff = static_cast<float>(std::log10(weight));
    if (backoff == 0) backoff = -0.0f;
  }
};

inline uint32_t pair_shard(uint32_t last, uint32_t previous, size_t shards) {
  return static_cast<uint32_t>(slot_of(scramble(uint64_t{last} << 32 | previous), shards));
}

// How one table stores its keys and slots.
class SlotLayout {
 public:
  SlotLayout(const ShardHeader& header, int order, int word_bits) {
    const int suffix_bits =
        order == 2 ? word_bits : static_cast<int>(std::bit_width(header.tables[order - 3].slots));
    bits_ = static_cast<uint8_t>(suffix_bits + word_bits);
    key_bytes =
        static_cast<uint8_t>(bits_ / 8 + 1);  // With a spare bit, so that no key is empty().
    has_backoff = order < static_cast<int>(header.order);
    slot_bytes = static_cast<uint8_t>(key_bytes + (has_backoff ? 8 : 4));
  }

  uint64_t mixed(uint64_t key) const { return shuffled(key, kSequenceBase); }
  uint64_t unmixed(uint64_t key) const { return shuffled(key, kInverse); }
  uint32_t home(uint64_t mixed_key, uint32_t homes) const {
    return static_cast<uint32_t>(slot_of(mixed_key << (64 - bits_), homes));
  }
  uint64_t empty() const { return UINT64_MAX >> (64 - 8 * key_bytes); }

  uint8_t key_bytes, slot_bytes;
  bool has_backoff;

 private:
  static constexpr uint64_t kInverse = 0xF1DE83E19937733DULL;
  static_assert(kSequenceBase * kInverse == 1);

  uint64_t shuffled(uint64_t key, uint64_t factor) const {
    const uint64_t mask = (uint64_t{1} << bits_) - 1;
    key = key * factor & mask;
    return (key ^ key >> (bits_ + 1) / 2) * factor & mask;
  }

  uint8_t bits_;
};

inline uint32_t blocks_of(uint32_t slots) { return (slots - 1) / kBlockSlots + 1; }

// `slots` are all those of a table.
inline uint32_t block_checksum(std::string_view slots, size_t slot_bytes, uint32_t block,
                               uint64_t stamp) {
  const size_t size = kBlockSlots * slot_bytes;
  return static_cast<uint32_t>(hash_text(slots.substr(block * size, size), stamp + block));
}

}  // namespace hedgerow::lm
