// Any token is a legal word, but an ARPA file keeps `<s>`, `</s>` and `<unk>` for itself and cannot
// hold a carriage return or a NUL. This is how such words are spelled in a language model.
#pragma once

#include <string>
#include <string_view>

namespace hedgerow {

inline std::string lm_spelling(std::string_view word) {
  const std::string_view bare = word.substr(std::min(word.find_first_not_of('\\'), word.size()));
  if (bare == "<s>" || bare == "</s>" || bare == "<unk>" || bare == "<UNK>")
    return std::string(1, '\\').append(word);
  std::string spelling;
  for (char byte : word) {
    if (byte == '\r') spelling += "\\<CR>";
    else if (byte == '\0') spelling += "\\<NUL>";
    else spelling += byte;
  }
  return spelling;
}

}  // namespace hedgerow
