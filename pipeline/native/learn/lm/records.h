// Counted n-grams, and the compact messages in which they cross a shuffle.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "base/lists.h"
#include "learn/lm/backend.h"

namespace hedgerow::lm {

// Word ids from the last word back to the first, then zeros. So in sorted order, an n-gram is
// followed at once by the longer ones that end in it.
using Gram = std::array<uint32_t, kMaxOrder>;

inline int length_of(const Gram& words) {
  return static_cast<int>(std::ranges::find(words, 0u) - words.begin());
}

inline int shared_length(const Gram& a, const Gram& b) {
  int length = 0;
  while (length < kMaxOrder && a[length] && a[length] == b[length]) ++length;
  return length;
}

inline bool comes_before(const Gram& a, const Gram& b) {
  static_assert(kMaxOrder % 2 == 0);
  for (int i = 0; i < kMaxOrder; i += 2) {
    const uint64_t x = uint64_t{a[i]} << 32 | a[i + 1], y = uint64_t{b[i]} << 32 | b[i + 1];
    if (x != y) return x < y;
  }
  return false;
}

// The adjusted counts of the words that follow a context. Being whole numbers, they add up to the
// same in any order.
struct Followers {
  uint64_t total = 0;
  std::array<uint32_t, 3> seen{};  // How many have the count 1, 2, and 3 or more.

  void add(uint64_t count) {
    total += count;
    ++seen[std::min<uint64_t>(count, 3) - 1];
  }
  void add(const Followers& others) {
    total += others.total;
    for (int i = 0; i < 3; ++i) seen[i] += others.seen[i];
  }
};

// An n-gram with its count and its context's followers. Or, if the count is 0, a context with its
// own followers.
struct Record {
  Gram words{};
  uint64_t count = 0;
  Followers followers{};
};

// In a message, a record is one byte, the words that it does not share with the record before it,
// and its numbers. The byte holds the shared length, the length, and which numbers are left out.
enum RecordForm { kWhole, kCountAlone, kOnlyFollower, kContextOfOne };

class MessageWriter {
 public:
  explicit MessageWriter(size_t buckets) : messages_(buckets) {}

  void add(size_t bucket, const Record& record) {
    auto& [bytes, previous] = messages_[bucket];
    const auto put = [&bytes](uint64_t number) {
      for (; number >= 128; number >>= 7) bytes.push_back(static_cast<char>(number | 128));
      bytes.push_back(static_cast<char>(number));
    };
    const int shared = shared_length(record.words, previous), length = length_of(record.words);
    RecordForm form = record.followers.total == 0 ? kCountAlone : kWhole;
    if (record.followers.total == 1 && record.count <= 1)
      form = record.count ? kOnlyFollower : kContextOfOne;
    bytes.push_back(static_cast<char>(shared | length << 3 | form << 6));
    for (int i = shared; i < length; ++i) put(record.words[i]);
    if (form == kWhole || form == kCountAlone) put(record.count);
    if (form == kWhole) {
      put(record.followers.total);
      for (const uint32_t seen : record.followers.seen) put(seen);
    }
    previous = record.words;
  }

  // A row for each bucket.
  StringsBuilder finish() const {
    StringsBuilder rows;
    for (const Message& message : messages_) rows.add(message.bytes);
    return rows;
  }

 private:
  struct Message {
    std::vector<char> bytes;
    Gram previous{};
  };
  std::vector<Message> messages_;
};

template <class Visit>
void for_each_record(const Strings& messages, Visit&& visit) {
  for (size_t row = 0; row < messages.size(); ++row) {
    const std::string_view bytes = messages[row];
    size_t at = 0;
    const auto take = [&] {
      uint64_t number = 0;
      for (int shift = 0;; shift += 7) {
        const auto byte = static_cast<uint8_t>(bytes.at(at++));
        number |= uint64_t{byte & 127u} << (shift & 63);
        if (byte < 128) return number;
      }
    };
    for (Record record; at < bytes.size(); visit(record)) {
      const auto head = static_cast<uint8_t>(bytes[at++]);
      const int length = head >> 3 & 7, form = head >> 6;
      for (int i = head & 7; i < kMaxOrder; ++i)
        record.words[i] = i < length ? static_cast<uint32_t>(take()) : 0;
      record.count = form == kWhole || form == kCountAlone ? take() : form == kOnlyFollower;
      record.followers = {};
      if (form == kWhole) {
        record.followers.total = take();
        for (uint32_t& seen : record.followers.seen) seen = static_cast<uint32_t>(take());
      } else if (form != kCountAlone) {
        record.followers.add(1);
      }
    }
  }
}

}  // namespace hedgerow::lm
