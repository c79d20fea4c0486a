// The constants that are known at one point of a function, and the few cases that it keeps apart.
#pragma once

#include "checker/bounds/Spots.h"

namespace psi::bounds {

/// A small map to numbers; what it lacks may be anything.
class Constants {
public:
  using Entry = std::pair<uint32_t, Number>;

  std::optional<Number> operator[](uint32_t key) const;
  void set(uint32_t key, std::optional<Number> value);
  void keepIf(llvm::function_ref<bool(uint32_t key)> isKept);
  /// Keeps what both say.
  void meet(const Constants &other);
  bool followsFrom(const Constants &other) const;

  llvm::ArrayRef<Entry> entries() const { return entries_; }
  friend bool operator==(const Constants &, const Constants &) = default;
  friend bool operator<(const Constants &a, const Constants &b) { return a.entries_ < b.entries_; }

private:
  llvm::SmallVector<Entry, 3> entries_; ///< by rising key
};

struct Knowledge {
  Constants values; ///< by ValueId
  Constants cells;  ///< by CellId

  friend bool operator==(const Knowledge &, const Knowledge &) = default;
};

/// One of these holds. They differ in their values, so that a result can tell what a callee did to the cells.
class Cases {
public:
  /// Whether that allows anything new.
  bool add(const Knowledge &knowledge);

  bool empty() const { return cases_.empty(); }
  auto begin() const { return cases_.begin(); }
  auto end() const { return cases_.end(); }

private:
  std::vector<Knowledge> cases_;
};

/// Tells whether a value may still be used, so that dead ones keep no cases apart.
class Liveness {
public:
  explicit Liveness(const ir::Function &code);
  /// After the block's phis.
  bool isLiveIn(ir::ValueId value, ir::BlockId block);

private:
  const ir::Function &code_;
  std::vector<ir::BlockId> homes_;
  llvm::DenseMap<ir::ValueId, llvm::SmallVector<ir::BlockId, 2>> uses_;
  llvm::DenseMap<ir::ValueId, llvm::BitVector> live_;
};

} // namespace psi::bounds
