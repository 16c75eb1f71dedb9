// Checks rules that a user has written in the notation of the stored tables.
#pragma once

#include <optional>
#include <string>

#include "base/lists.h"

namespace hedgerow {

// The row of the first rule that cannot be used, and the cause. A rule with no tree has "".
std::optional<std::pair<size_t, std::string>> first_malformed_rule(const Strings& source,
                                                                   const Strings& target,
                                                                   const Strings& links,
                                                                   const Strings& source_tree,
                                                                   const Strings& target_tree);

}  // namespace hedgerow
