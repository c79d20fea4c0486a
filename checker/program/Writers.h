// Who may write a place anywhere in the program, and what they can leave there.
#pragma once

#include "checker/program/Regions.h"

#include <mutex>

namespace psi::program {

class Writers {
public:
  Writers(const ir::Module &module, const PointsTo &pointsTo, Regions &regions);

  /// Nothing if unseen code may write there too.
  std::optional<std::vector<ValueRef>> of(const Region &region) const;
  bool keepsInitialValue(ir::SymbolId symbol) const { return isUnwritten_[symbol]; }
  std::optional<Range> rangeOfLoad(ValueRef load) const;

private:
  class Join;
  std::optional<Range> findRange(const Region &region, ir::FieldId field, ir::Type type) const;

  const ir::Module &module_;
  const PointsTo &pointsTo_;
  const Regions &regions_;
  std::vector<std::pair<Region, std::vector<ValueRef>>> writes_;
  std::vector<std::pair<ir::SymbolId, SetId>> globals_;
  std::vector<bool> isUnwritten_;

  mutable std::mutex mutex_;
  mutable std::map<std::tuple<Region, ir::FieldId, unsigned>, std::optional<Range>> ranges_;
};

} // namespace psi::program
