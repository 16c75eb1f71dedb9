// Numbers as bytes and as bits, lowest first.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

namespace hedgerow {

static_assert(std::endian::native == std::endian::little, "the index is stored little-endian");

template <class T>
void put_plain(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <class T>
T take_plain(const char*& at) {
  T value;
  std::memcpy(&value, at, sizeof value);
  at += sizeof value;
  return value;
}

// Seven bits a byte. The eighth says that more follow.
inline void put_varint(std::string& bytes, uint64_t value) {
  for (; value >= 128; value >>= 7) bytes += static_cast<char>(value | 128);
  bytes += static_cast<char>(value);
}

inline uint64_t take_varint(const char*& at) {
  uint64_t value = 0;
  for (int shift = 0;; shift += 7) {
    const auto byte = static_cast<uint8_t>(*at++);
    value |= static_cast<uint64_t>(byte & 127) << shift;
    if (byte < 128) return value;
  }
}

inline void put_text(std::string& bytes, std::string_view text) {
  put_varint(bytes, text.size());
  bytes += text;
}

inline std::string_view take_text(const char*& at) {
  const size_t size = take_varint(at);
  at += size;
  return {at - size, size};
}

// Either every number takes `bits` bits, or small ones take fewer than large ones, by the
// exponential Golomb code of that order (Teuhola 1978).
struct BitCode {
  uint16_t is_golomb, bits;

  int size(uint32_t value) const {
    if (!is_golomb) return bits;
    return 2 * static_cast<int>(std::bit_width(value + (uint64_t{1} << bits))) - bits - 1;
  }

  // The shortest for numbers of which i occurs counts[i] times. `total` gets its length in bits.
  static BitCode best(std::span<const uint32_t> counts, uint64_t& total) {
    const auto width =
        static_cast<uint16_t>(counts.empty() ? 0 : std::bit_width(counts.size() - 1));
    const auto length = [&](BitCode code) {
      uint64_t sum = 0;
      for (uint32_t i = 0; i < counts.size(); ++i) sum += uint64_t{counts[i]} * code.size(i);
      return sum;
    };
    BitCode best{false, width};
    total = length(best);
    for (BitCode code{true, 0}; code.bits < width; ++code.bits)
      if (const uint64_t own = length(code); own < total) best = code, total = own;
    return best;
  }
};

class BitWriter {
 public:
  explicit BitWriter(std::string& bytes) : bytes_(bytes) {}

  void put(BitCode code, uint32_t value) {
    if (!code.is_golomb) return put_bits(value, code.bits);
    const uint64_t shifted = value + (uint64_t{1} << code.bits);
    const int low = static_cast<int>(std::bit_width(shifted)) - 1, zeros = low - code.bits;
    put_bits(uint64_t{1} << zeros, zeros + 1);
    put_bits(shifted ^ uint64_t{1} << low, low);
  }

  void end_byte() { put_bits(0, -count_ & 7); }

 private:
  void put_bits(uint64_t value, int bits) {
    waiting_ |= value << count_;
    for (count_ += bits; count_ >= 8; count_ -= 8, waiting_ >>= 8)
      bytes_ += static_cast<char>(waiting_);
  }

  std::string& bytes_;
  uint64_t waiting_ = 0;
  int count_ = 0;
};

// It may load, and then ignore, up to eight bytes past the last bit.
struct BitReader {
  const char* bytes;
  uint64_t at = 0;

  // A plain code is read as a Golomb code that has no prefix, which spares a branch.
  uint32_t take(BitCode code) {
    constexpr int kPeeked = 57;
    uint64_t next = peek();
    const int zeros = std::countr_zero(next | (code.is_golomb ^ 1));
    const int prefix = zeros + code.is_golomb, low = zeros + code.bits;
    at += prefix;
    if (prefix + low > kPeeked) [[unlikely]]
      next = peek();
    else next >>= prefix;
    at += low;
    const uint64_t top = uint64_t{1} << low;
    return static_cast<uint32_t>((next & (top - 1)) + top - (uint64_t{1} << code.bits));
  }

  uint64_t peek() const {
    const char* byte = bytes + at / 8;
    return take_plain<uint64_t>(byte) >> at % 8;
  }
};

}  // namespace hedgerow
