// Words in groups: the classes of an LM, or the rows of a network.
#pragma once

#include "base/string_table.h"

namespace hedgerow {

constexpr float kLog10OfE = 0.4342945f;

class WordGroups {
 public:
  struct Member {
    int32_t group;
    float log_share;  // Base 10, of the group's occurrences.
  };

  // `shares` are natural logs. A word that is not listed is like the empty word, or else in group
  // 0.
  WordGroups(const Strings& words, std::span<const int32_t> groups,
             std::span<const double> shares) {
    if (groups.size() != words.size() || shares.size() != words.size())
      throw std::invalid_argument("each word needs a group and a share");
    for (size_t i = 0; i < words.size(); ++i)
      if (words_.intern(words[i]) == members_.size())
        members_.push_back({groups[i], static_cast<float>(shares[i]) * kLog10OfE});
    otherwise_ = of("");
  }

  Member of(std::string_view word) const {
    const auto place = words_.find(word);
    return place ? members_[*place] : otherwise_;
  }

  // Throws std::invalid_argument unless every group is below this.
  void check(size_t groups) const {
    for (const Member& member : members_)
      if (static_cast<size_t>(member.group) >= groups)
        throw std::invalid_argument("a word has a group that does not exist");
  }

 private:
  StringTable words_;
  std::vector<Member> members_;
  Member otherwise_{};
};

}  // namespace hedgerow
