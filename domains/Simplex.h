// Exact linear programming on small dense systems.
#pragma once

#include "domains/Linear.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::domains {

/// Bounded variables and bounded rows, over the rationals. When its numbers grow too large it gives up, and
/// then answers as if there were no constraints.
class Simplex {
public:
  struct Column {
    Variable variable = 0;
    Number low = -Infinity;
    Number high = Infinity;
  };
  struct Fraction {
    Number numerator = 0;
    Number denominator = 1;
  };
  using RowId = uint32_t;

  /// Columns are by rising variable. `work` is increased by the effort spent, and must outlive this.
  Simplex(llvm::ArrayRef<Column> columns, uint64_t &work);

  bool has(Variable variable) const { return indexOf(variable) != NoIndex; }
  /// Bounds the expression, whose variables are all columns. Nothing, and no constraint, if its coefficients
  /// are too large.
  std::optional<RowId> addRow(const LinearExpression &expression, Number low, Number high);
  void setBounds(RowId row, Number low, Number high);

  /// False only if there is no rational solution.
  bool isFeasible();
  /// Rounded down; -Infinity if there is no solution. Terms whose variables are not columns are skipped.
  Number maximum(const LinearExpression &objective);
  bool gaveUp() const { return gaveUp_; }
  /// In the solution that isFeasible or maximum has just found, unless they gave up.
  Fraction valueOf(Variable variable) const;

private:
  static constexpr uint32_t NoIndex = ~0U;

  /// A column or a row. Those outside the basis have whole values within their bounds.
  struct Unknown {
    Number low = -Infinity;
    Number high = Infinity;
    Number offset = 0;  ///< a row's constant, which the bounds here leave out
    uint32_t place = 0; ///< its row of the tableau if it is basic, else its column
    bool isBasic = false;
  };

  uint32_t indexOf(Variable variable) const;
  /// `row[width] * basic = sum of row[j] * nonBasic[j]`, where row[width] is positive.
  int64_t *rowAt(size_t row) { return &tableau_[row * (width_ + 1)]; }
  const int64_t *rowAt(size_t row) const { return &tableau_[row * (width_ + 1)]; }
  Number numerator(size_t row) const;
  bool pushRow(const LinearExpression &expression);
  void popRow();
  bool mix(int64_t *row, int64_t own, const int64_t *other, int64_t theirs) const;
  uint32_t movableColumn(size_t row, bool upwards) const;
  void pivot(size_t row, size_t column, Number leavingValue);
  bool advance(size_t column, bool upwards);

  size_t width_;
  llvm::SmallVector<Variable, 16> variables_;
  llvm::SmallVector<Unknown, 32> unknowns_;
  llvm::SmallVector<uint32_t, 16> basic_;
  llvm::SmallVector<uint32_t, 16> nonBasic_;
  llvm::SmallVector<Number, 16> values_; ///< of nonBasic_
  llvm::SmallVector<int64_t, 256> tableau_;
  uint64_t &work_;
  std::optional<bool> feasible_;
  bool gaveUp_ = false;
};

} // namespace psi::domains
