// A word's id in a language model.
#pragma once

#include <optional>

#include "learn/lm/backend.h"
#include "learn/lm/spelling.h"
#include "rules/peers/escaping.h"

namespace hedgerow {

// An LM that came with a peer's model spells words as that peer does.
inline LmWord find_lm_word(const LmBackend& lm, std::optional<Peer> peer, std::string_view word) {
  if (peer)
    for (const std::string& spelling : peer_spellings(*peer, word))
      if (const LmWord id = lm.word(lm_spelling(spelling)); id != kUnknownWord) return id;
  return lm.word(lm_spelling(word));
}

}  // namespace hedgerow
