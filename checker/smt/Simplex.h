// Finds rational values within integer bounds for columns that are sums of each other. Bounds can be taken
// back.
#pragma once

#include "checker/smt/Arithmetic.h"

namespace psi::smt {

/// The decisions of a search that a fact rests on, one bit for each.
using Reasons = uint64_t;

/// The simplex of Dutertre and de Moura on rows of integers. Every column stands for an integer, and those
/// that are not basic always have one as their value.
class Simplex {
public:
  using Column = uint32_t;
  static constexpr Column NoColumn = ~0U;

  struct Entry {
    Number coefficient;
    Column column;
  };
  struct Limits {
    Bounds bounds;
    Reasons low = 0;
    Reasons high = 0;
  };
  enum class Result : uint8_t { Feasible, Infeasible, GaveUp };

  /// Counts its work in `steps`.
  explicit Simplex(uint64_t &steps) : steps_(steps) {}

  void clear();
  /// Starts at the value nearest to `preferred`.
  Column addColumn(Bounds bounds, Number preferred = 0);
  Column addSum(llvm::ArrayRef<Entry> entries);

  /// False if no value is left; see `conflict`.
  bool restrict(Column column, Bounds bounds, Reasons why);
  size_t mark() const { return trail_.size(); }
  void undo(size_t mark);

  /// Gives up when the steps pass `limit`, or a number grows too large.
  Result solve(uint64_t limit);
  Reasons conflict() const { return conflict_; }
  /// Whether the last conflict needed more than one row as it was given.
  bool hasPivoted() const { return pivoted_; }

  const Limits &limits(Column column) const { return columns_[column].limits; }
  /// Rounded down.
  Number value(Column column) const {
    const Cell &cell = columns_[column];
    if (cell.row == NoRow)
      return cell.value;
    const Row &row = rows_[cell.row];
    return row.denominator == 1 ? row.numerator : floorDivide(row.numerator, row.denominator);
  }
  /// A column whose value is no integer, perhaps a new one that is better to split on; NoColumn if all are.
  Column fractional();

private:
  static constexpr uint32_t NoRow = ~0U;

  struct Cell {
    Limits limits;
    Number value = 0; ///< if it is not basic
    uint32_t row = NoRow;
  };
  /// denominator * basic = the sum of the entries = numerator.
  struct Row {
    Number denominator = 1;
    Number numerator = 0;
    uint64_t signature = 0; ///< the entries' columns, modulo 64
    Column basic = NoColumn;
    std::vector<Entry> entries; ///< by rising column

    const Entry *find(Column column) const;
  };

  Number product(Number a, Number b);
  Number total(Number a, Number b);
  Row &newRow();
  void substitute(Row &row, const Row &definition, Number coefficient);
  void refresh(Row &row);
  void move(Column column, Number value);
  const Entry *chooseEntering(const Row &row, bool rise, bool careful);
  void pivot(uint32_t index, Column entering, Number value);

  uint64_t &steps_;
  std::vector<Cell> columns_;
  std::vector<Row> rows_; ///< those from rowCount_ on only keep their memory
  uint32_t rowCount_ = 0;
  std::vector<Entry> merged_;
  std::vector<std::pair<Column, Limits>> trail_;
  Reasons conflict_ = 0;
  bool pivoted_ = false;
  bool overflowed_ = false;
};

} // namespace psi::smt
