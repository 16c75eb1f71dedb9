// Turns batches of the grammar table (schemas/grammar.toml) into the file that Grammar maps.
#pragma once

#include "decoder/grammar.h"
#include "grammar/notation.h"

namespace hedgerow {

struct GrammarBatch {
  Strings lhs, source, target, source_tree, target_tree;
  std::span<const uint8_t> is_virtual;
  std::span<const int32_t> max_span;
  Strings feature_names;
  Lists<int32_t> feature_keys;  // Places in feature_names.
  std::span<const float> feature_values;
};

class GrammarBuilder {
 public:
  GrammarBuilder() { trees_.intern(""); }

  void add(const GrammarBatch& batch);
  void write(const std::string& path);

 private:
  // A rule is kept as: source length, max_span, source symbols, left-hand side, packed Rule.
  struct Record {
    int32_t* data;

    int32_t length() const { return data[0]; }
    int32_t max_span() const { return data[1]; }
    Symbol* source() const { return data + 2; }
    int32_t& lhs() const { return data[2 + length()]; }
    int32_t* packed() const { return data + 3 + length(); }
  };
  struct Tries {
    std::vector<int32_t> max_spans;
    std::vector<TrieNode> nodes;
    std::vector<Symbol> symbols;
    std::vector<Bundle> bundles;
    std::vector<int32_t> rules;
  };

  Symbol terminal(const RuleSymbol& symbol);
  Symbol source_symbol(const RuleSymbol& symbol, int& gaps);
  void add_tree_path(std::string_view tree, std::vector<int32_t>& path);
  uint32_t tree_id(std::string_view tree);
  size_t packed_size(Record record) const;
  std::vector<Record> sorted_records(const std::vector<uint32_t>& word_ids,
                                     const std::vector<uint32_t>& label_ids,
                                     const std::vector<uint32_t>& tree_ids);
  Tries build_tries(const std::vector<Record>& records) const;
  ListsBuilder<uint32_t> triggers(const std::vector<Record>& records,
                                  const std::vector<LabelKind>& kinds) const;

  StringTable words_, labels_, features_, trees_, layout_ids_;
  std::vector<LabelKind> label_kinds_;
  ListsBuilder<uint32_t> layouts_;
  std::vector<std::vector<int32_t>> batches_;
};

}  // namespace hedgerow
