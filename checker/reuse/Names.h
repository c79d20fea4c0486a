// Names for the things that ids stand for, which stay the same from one run to the next.
//
// A name is a hash of all that can be read from the thing, so one that has changed has another name. No two
// things of a sort share a name.
#pragma once

#include "checker/reuse/Labels.h"
#include "checker/support/Archive.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::reuse {

using Name = uint64_t;

class Hash {
public:
  Hash &add(uint64_t number) {
    bytes_.append(reinterpret_cast<const char *>(&number), sizeof number);
    return *this;
  }
  /// Of plain data that holds no ids.
  template <typename... T> Hash &addData(const T &...values) {
    (support::archive::write(bytes_, values), ...);
    return *this;
  }
  Name finish() const;

private:
  std::string bytes_;
};

/// Immutable once built.
class Names {
public:
  explicit Names(const program::Program &program);

  /// 0 for NoId.
  Name of(Sort sort, uint32_t id) const;
  /// NoId if this program has no such thing.
  uint32_t find(Sort sort, Name name) const;

  /// Adds the value, with names in place of its ids.
  template <typename T> Hash &add(Hash &hash, T value) const {
    relabel(value, Relabeller([&](Sort sort, uint32_t &id) { hash.add(of(sort, std::exchange(id, 0))); }));
    return hash.addData(value);
  }
  template <typename T> Name digestOf(T value) const {
    Hash hash;
    return add(hash, std::move(value)).finish();
  }

private:
  class Builder;

  struct Table {
    std::vector<Name> names; ///< by id
    llvm::DenseMap<Name, uint32_t> ids;
  };
  /// There are too many sites and checks for a table: the name of a function's nth is its Code's plus n.
  struct Parts {
    Name first = 0;
    std::vector<ir::SiteId> sites;
    std::vector<ir::CheckId> checks;
  };

  std::array<Table, Sorts> tables_;
  std::vector<Parts> parts_; ///< by rising `first`
};

} // namespace psi::reuse
