#include "rules/peers/escaping.h"

#include <span>

#include "learn/lm/spelling.h"

namespace hedgerow {
namespace {

struct Code {
  char plain;
  std::string_view escaped;
};

// The first nine are what Moses' tokenizer writes, with a carriage return, which no peer can hold.
constexpr Code kEntities[] = {{'&', "&amp;"},  {'|', "&#124;"}, {'<', "&lt;"},   {'>', "&gt;"},
                              {'[', "&#91;"},  {']', "&#93;"},  {'\r', "&#13;"}, {'\'', "&apos;"},
                              {'"', "&quot;"}, {'-', "&#45;"}};
constexpr auto kAll = std::span(kEntities);
constexpr auto kTokenizer = kAll.first(9);
constexpr auto kNeeded = kAll.first(7);
constexpr Code kJoshuaCodes[] = {{'[', "-lsb-"}, {']', "-rsb-"}, {'|', "-pipe-"}};

std::string encode(std::string_view word, std::span<const Code> codes) {
  std::string result;
  for (char byte : word) {
    const Code* found = nullptr;
    for (const Code& code : codes)
      if (code.plain == byte) found = &code;
    if (found) result += found->escaped;
    else result += byte;
  }
  return result;
}

std::string decode(std::string_view token, std::span<const Code> codes) {
  std::string result;
  while (!token.empty()) {
    Code next{token[0], token.substr(0, 1)};
    for (const Code& code : codes)
      if (token.starts_with(code.escaped)) next = code;
    result += next.plain;
    token.remove_prefix(next.escaped.size());
  }
  return result;
}

bool needs_entities(Peer peer, std::string_view word);

bool is_in_entities(Peer peer, std::string_view token) {
  const std::string word = decode(token, kAll);
  return word != token && encode(word, kAll) == token && needs_entities(peer, word);
}

// cdec has no escapes, and Joshua's do not cover every word. Only words that they cannot hold, and
// words that look like the escaped form of those, are written with entities. So a grammar that has
// `&amp;` as a word keeps it.
bool needs_entities(Peer peer, std::string_view word) {
  if (lm_spelling(word) != word) return true;
  if (peer == Peer::kJoshua) {
    if (decode(encode(word, kJoshuaCodes), kJoshuaCodes) != word) return true;
  } else if (word.find("|||") != word.npos ||
             (word.size() > 2 && word.front() == '[' && word.back() == ']')) {
    return true;
  }
  return is_in_entities(peer, word);
}

}  // namespace

std::string escape(Peer peer, std::string_view word, bool keep_entities) {
  if (!may_be_special(word)) return std::string(word);
  if (peer == Peer::kMoses) return encode(word, kNeeded.subspan(keep_entities));
  if (needs_entities(peer, word)) return encode(word, kAll);
  return peer == Peer::kJoshua ? encode(word, kJoshuaCodes) : std::string(word);
}

std::string unescape(Peer peer, std::string_view token) {
  if (peer == Peer::kMoses) return decode(token, kTokenizer);
  if (is_in_entities(peer, token)) return decode(token, kAll);
  return peer == Peer::kJoshua ? decode(token, kJoshuaCodes) : std::string(token);
}

std::vector<std::string> peer_spellings(Peer peer, std::string_view word) {
  std::vector<std::string> spellings{escape(peer, word)};
  if (peer == Peer::kMoses) spellings.insert(spellings.begin(), encode(word, kTokenizer));
  std::erase(spellings, word);
  return spellings;
}

}  // namespace hedgerow
