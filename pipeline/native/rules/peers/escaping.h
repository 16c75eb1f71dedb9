// How each peer's files spell the words that its syntax would otherwise take for its own.
// unescape(peer, escape(peer, word)) is the word, for every word.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hedgerow {

enum class Peer { kCdec, kMoses, kJoshua };

// With `keep_entities`, Moses gets `&` as it is, for words that its tokenizer has already escaped.
std::string escape(Peer peer, std::string_view word, bool keep_entities = false);
std::string unescape(Peer peer, std::string_view token);

// The spellings, other than the word itself, that a peer's files may have for it.
std::vector<std::string> peer_spellings(Peer peer, std::string_view word);

// False only if no peer's escaping or unescaping could change the text.
inline bool may_be_special(std::string_view text) {
  for (char byte : text)
    if (byte == '&' || byte == '|' || byte == '<' || byte == '>' || byte == '[' || byte == ']' ||
        byte == '-' || byte == '\r')
      return true;
  return false;
}

}  // namespace hedgerow
