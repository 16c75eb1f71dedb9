#include "rules/index/index.h"

#include "bindings/columns.h"
#include "rules/index/messages.h"
#include "rules/index/shard_builder.h"

namespace hedgerow::bindings {
namespace {

nb::bytes to_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }

// Damage can come to light in any call that reads rules.
void report_damage(const std::exception_ptr& error, void*) {
  try {
    std::rethrow_exception(error);
  } catch (const DamagedIndex& damage) {
    const nb::object path = nb::steal(PyUnicode_DecodeFSDefault(damage.what()));
    const nb::object raised =
        nb::module_::import_("hedgerow._io.errors").attr("damaged_index")(path);
    PyErr_SetObject(raised.type().ptr(), raised.ptr());
  }
}

}  // namespace

void bind_index(nb::module_& module) {
  nb::register_exception_translator(report_damage);
  module.attr("INDEX_LAYOUT") = kIndexLayout;
  module.def("make_messages", [](const StringColumn& lhs, const StringColumn& source,
                                 const StringColumn& target, const StringColumn& source_tree,
                                 const StringColumn& target_tree, const StringColumn& whole_source,
                                 const StringColumn& links, const Array<uint8_t>& is_virtual,
                                 const Array<int32_t>& max_span, const StringColumn& feature_names,
                                 const ListColumn<int32_t>& feature_keys,
                                 const Array<float>& feature_values, size_t shards, double step) {
    const GrammarBatch batch{view(lhs),           view(source),       view(target),
                             view(source_tree),   view(target_tree),  view(whole_source),
                             view(links),         view(is_virtual),   view(max_span),
                             view(feature_names), view(feature_keys), view(feature_values)};
    nb::list messages;
    for (const std::string& message : make_messages(batch, shards, step))
      messages.append(to_bytes(message));
    return messages;
  });

  nb::class_<BuiltShard>(module, "BuiltShard")
      .def_prop_ro("data", [](const BuiltShard& self) { return to_bytes(self.bytes); })
      .def_ro("seal", &BuiltShard::seal)
      .def_ro("features", &BuiltShard::features)
      .def_ro("max_spans", &BuiltShard::max_spans)
      .def_ro("has_trees", &BuiltShard::has_trees)
      .def_ro("words_past_ascii", &BuiltShard::words_past_ascii);
  nb::class_<ShardBuilder>(module, "ShardBuilder")
      .def(nb::init<>())
      .def("add", [](ShardBuilder& self,
                     const nb::bytes& message) { self.add({message.c_str(), message.size()}); })
      .def("finish", &ShardBuilder::finish);

  using Places = std::vector<std::tuple<nb::bytes, nb::bytes, uint64_t, uint64_t, uint64_t>>;
  nb::class_<Index>(module, "Index")
      .def("__init__",
           [](Index* self, const std::vector<Places>& tables,
              const std::vector<std::string>& features, const std::vector<int32_t>& max_spans,
              bool has_trees) {
             std::vector<std::vector<ShardPlace>> places;
             for (const Places& shards : tables) {
               places.emplace_back();
               for (const auto& [path, name, offset, size, seal] : shards)
                 places.back().push_back({path.c_str(), name.c_str(), offset, size, seal});
             }
             new (self) Index(places, features, max_spans, has_trees);
           })
      .def("let_go_of_pages",
           [](const Index& self) {
             for (const Shard& shard : self.shards) shard.let_go_of_pages();
           })
      .def("has_word", [](const Index& self, std::string_view word) {
        return std::ranges::any_of(self.tables, [&](const Index::Table& table) {
          return table.find(keys::word(word)).has_value();
        });
      });
}

}  // namespace hedgerow::bindings
