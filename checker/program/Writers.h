// Who may write a place anywhere in the program, and what they can leave there.
#pragma once

#include "checker/program/Regions.h"

#include <mutex>

namespace psi::program {

class Writers {
public:
  Writers(const ir::Module &module, const PointsTo &pointsTo, Regions &regions);

  /// Nothing if unseen code may write there too, or if they are too many to be of use.
  std::optional<std::vector<ValueRef>> of(const Region &region) const;
  bool keepsInitialValue(ir::SymbolId symbol) const { return isUnwritten_[symbol]; }
  std::optional<Range> rangeOfLoad(ValueRef load) const;

private:
  class Join;
  /// Indices into `writes_`, and maybe more of them than overlap.
  std::vector<uint32_t> candidatesFor(const Region &region) const;
  bool addInitialValues(Join &join, const Region &region, ir::FieldId field, ir::Type type) const;
  std::optional<Range> findRange(const Region &region, ir::FieldId field, ir::Type type) const;

  const ir::Module &module_;
  const PointsTo &pointsTo_;
  const Regions &regions_;
  bool readsAreChecked_ = false; ///< only then is memory that nothing wrote never read
  std::vector<std::pair<Region, std::vector<ValueRef>>> writes_;
  // Indices into those.
  llvm::DenseMap<ObjectId, std::vector<uint32_t>> byObject_; ///< only objects that unseen code cannot write
  llvm::DenseMap<SpanId, std::vector<uint32_t>> bySpan_;
  std::vector<uint32_t> loose_; ///< those that may reach a member without naming it
  std::vector<std::pair<ir::SymbolId, SetId>> privateGlobals_; ///< those used as private structs
  std::vector<std::pair<ir::SymbolId, SetId>> handles_; ///< those of them that unseen code may hand back
  SetId handedOut_ = Regions::Nowhere;                  ///< the escaped objects that analysed code made
  std::vector<bool> isUnwritten_;

  mutable std::mutex mutex_;
  mutable std::map<SpanId, std::vector<uint32_t>> ofSpan_;
  mutable std::map<std::tuple<Region, ir::FieldId, unsigned>, std::optional<Range>> ranges_;
};

} // namespace psi::program
