// Answers questions to memory from a global's initialiser.
#pragma once

#include "checker/symbolic/Values.h"

namespace psi::symbolic {

class Initialisers {
public:
  explicit Initialisers(Values &values) : values_(values) {}

  /// For a Cell or a Length whose root is a Symbol; empty if the initialiser does not tell. With
  /// `staysInBounds`, a cell at an unknown offset is any of the table's.
  Value read(const Query &query, bool staysInBounds);

private:
  struct Column {
    bool isKnown = false;
    llvm::SmallVector<Number, 1> nulls; ///< the offsets of null pointers
    Number last = 0;                    ///< of integers: the one that often ends a table
    Bounds range;
    llvm::SmallVector<Pointer, 0> pointers;
  };

  Value cellAt(const ir::Symbol &symbol, const Query &query, Number offset);
  Value anyCell(ir::SymbolId symbol, const Query &query);
  Column scan(const ir::Symbol &symbol, const Query &query, Number first, Number last, Number stride);
  bool isPlainString(const Pointer &pointer);

  Values &values_;
  std::map<std::tuple<ir::SymbolId, int, Number, Number, Number>, Column> columns_;
};

} // namespace psi::symbolic
