#include "rules/index/messages.h"

#include <charconv>
#include <cmath>

#include "base/string_table.h"

namespace hedgerow {
namespace {

Symbol mark_named(std::string_view name) {
  for (Symbol mark = 0; mark < kFirstWord; ++mark)
    if (name == kMarkNames[mark]) return mark;
  throw std::invalid_argument("unknown mark " + std::string(name));
}

// The tokens of one side.
struct Side {
  std::string bytes;
  uint32_t size = 0;

  void clear() { bytes.clear(), size = 0; }
  void add(SymbolKind kind, std::string_view text) {
    put_varint(bytes, text.size() + 1);
    (bytes += kind) += text;
    ++size;
  }
  void add(Symbol symbol) {
    add(kNumberToken, {reinterpret_cast<const char*>(&symbol), sizeof symbol});
  }
};

class MessageWriter {
 public:
  MessageWriter(const GrammarBatch& batch, size_t shards, double step)
      : messages(shards),
        batch_(batch),
        step_(step),
        most_rules_(1 + batch.lhs.size() / (2 * shards)),
        layouts_sent_(shards) {
    for (size_t row = 0; row < batch.lhs.size(); ++row) add(row);
    flags_.for_each([&](uint64_t key, uint8_t flags) { start(key, flags); });
  }

  std::vector<std::string> messages;

 private:
  std::string& start(uint64_t key, uint8_t flags) {
    std::string& message = messages[keys::shard_of(key, messages.size())];
    put_plain(message, key);
    return message += static_cast<char>(flags);
  }

  uint64_t follow(uint64_t key, uint64_t step, keys::Flag flag) {
    flags_[key] |= flag;
    return keys::after(key, step);
  }

  uint64_t listed(uint64_t key) { return flags_.insert(key), key; }

  // Returns its step.
  uint64_t add_terminal(const RuleSymbol& symbol, Side& side) {
    if (symbol.kind == RuleSymbol::kWord)
      return side.add(kWordToken, symbol.text), listed(keys::word(symbol.text));
    const Symbol mark = mark_named(symbol.text);
    return side.add(mark), keys::mark(mark);
  }

  uint64_t key_of_pattern(std::string_view source, int32_t max_span) {
    uint64_t key = keys::root(max_span);
    for_each_token(source, [&](std::string_view token) {
      const RuleSymbol symbol = parse_symbol(token);
      if (symbol.is_gap()) key = follow(key, keys::kGap, keys::kGapFollows);
      else if (symbol.kind == RuleSymbol::kWord)
        key = follow(key, keys::word(symbol.text), keys::kWordFollows);
      else key = follow(key, keys::mark(mark_named(symbol.text)), keys::kMarkFollows);
    });
    return key;
  }

  // Adds the tree to the source side, and returns its key.
  uint64_t add_tree(std::string_view tree) {
    uint64_t key = keys::root(kOnTrees);
    const auto step = [&](uint64_t next) { key = follow(key, next, keys::kWordFollows); };
    const auto add_mark = [&](Symbol mark) { source_.add(mark), step(keys::mark(mark)); };
    for_each_token(tree, [&](std::string_view token) {
      if (token == ")") return add_mark(kClose);
      if (token[0] == '(') add_mark(kOpen);
      const RuleSymbol symbol =
          token[0] == '(' ? RuleSymbol{RuleSymbol::kGap, token.substr(1)} : parse_symbol(token);
      if (!symbol.is_gap()) return step(add_terminal(symbol, source_));
      source_.add(kLabelToken, symbol.text);
      step(listed(keys::label(symbol.text)));
    });
    return key;
  }

  // Returns whether the side has a hole.
  bool add_source(bool on_trees) {
    int gaps = 0;
    bool has_hole = false;
    for (const RuleSymbol& symbol : rule_.source) {
      if (!symbol.is_gap()) {
        if (!on_trees || symbol.kind == RuleSymbol::kMark)
          has_hole |= add_terminal(symbol, source_) == keys::mark(kHole);
      } else if (symbol.gap == gaps) {
        ++gaps, source_.add(kLabelToken, symbol.text);
      } else if (symbol.gap <= 1) {
        source_.add(kFirstGapAgain + symbol.gap);
      } else {
        throw std::invalid_argument("only two gaps of a source side can be in pieces");
      }
    }
    if (on_trees && has_hole) throw std::invalid_argument("a rule over a tree cannot be in pieces");
    return has_hole;
  }

  // Returns whether the side, or one of its gaps, is in pieces.
  bool add_target() {
    bool in_pieces = false;
    pieces_.assign(rule_.rank(), 0);
    for (const RuleSymbol& symbol : rule_.target) {
      if (symbol.is_gap()) {
        in_pieces |= pieces_[symbol.gap] > 0;
        const int in_order = pieces_[symbol.gap]++;
        target_.add(target_gap(symbol.gap, symbol.piece < 0 ? in_order : symbol.piece));
      } else {
        in_pieces |= add_terminal(symbol, target_) == keys::mark(kHole);
      }
    }
    return in_pieces;
  }

  // A key takes only so many of a batch's rules, and passes the rest on to other keys. Summed over
  // the batches that is half a shard, so no source side can swell one, however many rules it has.
  uint64_t with_room(uint64_t key) {
    auto& [last, rules] = filling_.insert(key, {key, 0}).first;
    if (rules++ == most_rules_) {
      flags_[last] |= keys::kOverflows;
      last = keys::overflow(last), rules = 1;
    }
    return last;
  }

  void put_layout(std::string& message, std::span<const int32_t> features) {
    const size_t shard = &message - messages.data();
    const uint32_t layout =
        layouts_.intern({reinterpret_cast<const char*>(features.data()), features.size_bytes()});
    const auto [number, added] =
        layout_numbers_.insert(scramble(shard << 32 | layout), layouts_sent_[shard]);
    put_varint(message, number);
    if (!added) return;
    ++layouts_sent_[shard];
    put_varint(message, features.size());
    for (int32_t feature : features) put_text(message, batch_.feature_names[feature]);
  }

  // Without their leaves, many rules have the same tree.
  void put_tree(std::string& message, std::string_view tree) {
    text_.clear();
    for_each_token(tree, [&](std::string_view token) {
      append_space(text_);
      text_ += token[0] == '(' || token == ")" ? token : kLeaf;
    });
    put_text(message, text_);
  }

  void put_links(std::string& message, std::string_view links) {
    text_.clear();
    for_each_token(links, [&](std::string_view link) {
      uint32_t source = 0, target = 0;
      const char* end = link.data() + link.size();
      const char* dash = std::from_chars(link.data(), end, source).ptr;
      if (dash == end || std::from_chars(dash + 1, end, target).ptr != end)
        throw std::invalid_argument("a rule has the link " + std::string(link));
      put_varint(text_, source);
      put_varint(text_, target);
    });
    put_text(message, text_);
  }

  // Adding 0 turns -0 into 0.
  float rounded(float value) const {
    return step_ ? static_cast<float>(std::rint(value / step_) * step_ + 0.0) : value;
  }

  void add(size_t row) {
    rule_.parse(batch_.source[row], batch_.target[row], /*allow_pieces=*/true);
    const std::string_view lhs = batch_.lhs[row];
    const std::span<const int32_t> features = batch_.feature_keys[row];
    const int32_t max_span = batch_.max_span[row];
    const bool on_trees = max_span == kOnTrees, is_virtual = batch_.is_virtual[row];
    source_.clear();
    target_.clear();
    if (on_trees && is_virtual) source_.add(kHole), source_.add(kLabelToken, lhs);
    if (!is_virtual) listed(keys::label(lhs));
    const uint64_t key = is_virtual ? keys::virtual_rule(lhs)
                         : on_trees ? add_tree(batch_.source_tree[row])
                                    : key_of_pattern(batch_.whole_source[row], max_span);
    const bool has_hole = add_source(on_trees), in_pieces = add_target();
    const bool transparent = rule_.rank() == 1 && rule_.target.size() == 1 && features.empty();
    const LabelKind kind = !is_virtual   ? LabelKind::kReal
                           : has_hole    ? LabelKind::kSourceInPieces
                           : transparent ? LabelKind::kTransparent
                                         : LabelKind::kVirtual;

    std::string& message = start(with_room(key), keys::kHasRules);
    text_.clear();
    put_plain(text_, Head{source_.size, max_span, kind, in_pieces});
    put_text(message, text_ += lhs);
    message += source_.bytes;
    put_layout(message, features);
    put_tree(message, batch_.target_tree[row]);
    put_links(message, batch_.links[row]);
    put_varint(message, target_.size);
    message += target_.bytes;
    const size_t first = batch_.feature_keys.offsets[row];
    for (float value : batch_.feature_values.subspan(first, features.size()))
      put_value(message, rounded(value));
  }

  const GrammarBatch& batch_;
  const double step_;
  const size_t most_rules_;
  FlatMap<uint8_t> flags_;
  FlatMap<std::pair<uint64_t, size_t>> filling_;  // The key that now takes a key's rules; how many.
  StringTable layouts_;
  FlatMap<uint32_t> layout_numbers_;    // By shard and layout.
  std::vector<uint32_t> layouts_sent_;  // By shard.

  // Of the rule in hand.
  RuleSides rule_;
  Side source_, target_;
  std::vector<int> pieces_;
  std::string text_;
};

}  // namespace

std::vector<std::string> make_messages(const GrammarBatch& batch, size_t shards, double step) {
  return std::move(MessageWriter(batch, shards, step).messages);
}

}  // namespace hedgerow
