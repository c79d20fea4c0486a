// A result of a type that its keeper does not know.
#pragma once

#include "checker/reuse/Labels.h"
#include "checker/support/Archive.h"

namespace psi::reuse {

struct Packed {
  std::string bytes; ///< with positions in `ids` in place of the ids
  std::vector<std::pair<Sort, uint32_t>> ids;

  template <typename T> static Packed of(T value) {
    Packed packed;
    relabel(value, Relabeller([&](Sort sort, uint32_t &id) {
              packed.ids.emplace_back(sort, std::exchange(id, packed.ids.size()));
            }));
    packed.bytes = support::pack(value);
    return packed;
  }

  /// T{} if nothing was packed.
  template <typename T> T as() const {
    T value = support::unpack<T>(bytes).value_or(T{});
    relabel(value, Relabeller([&](Sort, uint32_t &id) { id = ids[id].second; }));
    return value;
  }
};

inline void relabel(Packed &packed, Relabeller to) {
  for (auto &[sort, id] : packed.ids)
    to(sort, id);
}

} // namespace psi::reuse
