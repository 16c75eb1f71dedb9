// Finds in the index the rules whose patterns (index/keys.h) match an input, and the virtual rules
// that those use. It may find rules that do not apply, and never misses one that does.
//
// So a virtual nonterminal is built only in an input where a whole rule that has it can match.
// Otherwise those with few words or none would be built over every span of every input.
#pragma once

#include "read/trees/forest.h"
#include "translate/decoder/grammar.h"
#include "translate/decoder/lattice.h"
#include "translate/decoder/span_limit.h"

namespace hedgerow {

std::shared_ptr<const Grammar> select_rules(std::shared_ptr<RuleReader> reader,
                                            const Lattice& lattice, SpanLimits spans);

std::shared_ptr<const Grammar> select_rules(std::shared_ptr<RuleReader> reader,
                                            const std::vector<std::string>& words,
                                            const SyntaxForest& forest);

}  // namespace hedgerow
