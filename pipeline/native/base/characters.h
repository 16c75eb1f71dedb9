#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace hedgerow {

// The UTF-8 bytes of each character, as one number.
inline std::vector<uint64_t> characters_of(std::string_view text) {
  std::vector<uint64_t> found;
  for (const uint8_t byte : text) {
    if ((byte & 0xC0) == 0x80 && !found.empty()) found.back() = found.back() << 8 | byte;
    else found.push_back(byte);
  }
  return found;
}

}  // namespace hedgerow
