#include "bindings/columns.h"
#include "model/grammar/notation.h"
#include "rules/peers/reader.h"
#include "rules/peers/writer.h"

namespace hedgerow::bindings {

void bind_peers(nb::module_& module) {
  nb::enum_<Peer>(module, "Peer")
      .value("cdec", Peer::kCdec)
      .value("moses", Peer::kMoses)
      .value("joshua", Peer::kJoshua);
  module.attr("MAX_RANK") = kMaxRank;
  module.def("escape", escape);
  module.def("unescape", unescape);

  module.def("read_peer_rules", [](const Array<uint8_t>& text, Peer peer, const std::string& prefix,
                                   const std::vector<std::string>& names, int unnamed_values,
                                   const std::string& rule_feature) {
    ReadRules rules = without_gil([&] {
      return read_peer_rules({bytes(text).data(), text.size()},
                             {peer, prefix, names, unnamed_values, rule_feature});
    });
    StringsBuilder feature_names = rules.feature_names.strings();
    return release(rules.lhs, rules.source, rules.target, rules.links, rules.counts, feature_names,
                   rules.feature_keys, rules.feature_values, rules.lines);
  });

  module.def("write_peer_rules",
             [](const StringColumn& lhs, const StringColumn& source, const StringColumn& target,
                const StringColumn& links, const Array<double>& counts,
                const ListColumn<int32_t>& keys, const Array<float>& values, Peer peer,
                const std::vector<std::pair<int, std::string>>& slots, int unnamed_values,
                bool keep_entities) {
               WriteOptions options{peer, {}, unnamed_values, keep_entities};
               for (const auto& [place, name] : slots) options.slots.push_back({place, name});
               const std::string text = without_gil([&] {
                 return write_peer_rules({view(lhs), view(source), view(target), view(links),
                                          view(counts), view(keys), view(values)},
                                         options);
               });
               return nb::bytes(text.data(), text.size());
             });
}

}  // namespace hedgerow::bindings
