#include "checker/smt/Simplex.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {

const Simplex::Entry *Simplex::Row::find(Column column) const {
  if (signature >> (column % 64) & 1)
    for (const Entry &entry : entries)
      if (entry.column == column)
        return &entry;
  return nullptr;
}

void Simplex::clear() {
  columns_.clear();
  trail_.clear();
  rowCount_ = 0;
  pivoted_ = overflowed_ = false;
}

inline Number Simplex::product(Number a, Number b) {
  const Number result = a == 1 ? b : times(a, b);
  overflowed_ |= !isFinite(result);
  return result;
}

inline Number Simplex::total(Number a, Number b) {
  if (isFinite(a + b))
    return a + b;
  overflowed_ = true;
  return 1;
}

Simplex::Column Simplex::addColumn(Bounds bounds, Number preferred) {
  columns_.push_back({{bounds}, std::clamp(preferred, bounds.low, bounds.high)});
  return static_cast<Column>(columns_.size() - 1);
}

Simplex::Row &Simplex::newRow() {
  if (rowCount_ == rows_.size())
    rows_.emplace_back();
  Row &row = rows_[rowCount_];
  row.basic = addColumn({});
  row.denominator = 1;
  row.entries.clear();
  columns_[row.basic].row = rowCount_++;
  return row;
}

Simplex::Column Simplex::addSum(llvm::ArrayRef<Entry> entries) {
  Row &row = newRow();
  for (const Entry &entry : entries) {
    auto at = row.entries.end();
    while (at != row.entries.begin() && at[-1].column > entry.column)
      --at;
    row.entries.insert(at, entry);
  }
  for (const Entry &entry : entries) {
    if (columns_[entry.column].row == NoRow)
      continue;
    const auto at = llvm::find_if(row.entries, [&](const Entry &own) { return own.column == entry.column; });
    substitute(row, rows_[columns_[entry.column].row], at->coefficient);
  }
  refresh(row);
  return row.basic;
}

/// Replaces the definition's basic column, which has this coefficient in the row.
void Simplex::substitute(Row &row, const Row &definition, Number coefficient) {
  const Number common = gcd(definition.denominator, coefficient);
  const Number own = common == 1 ? definition.denominator : definition.denominator / common;
  const Number other = common == 1 ? coefficient : coefficient / common;
  merged_.clear();
  auto next = definition.entries.begin();
  const auto end = definition.entries.end();
  for (const Entry &entry : row.entries) {
    if (entry.column == definition.basic)
      continue;
    for (; next != end && next->column < entry.column; ++next)
      merged_.push_back({product(other, next->coefficient), next->column});
    Number sum = product(own, entry.coefficient);
    if (next != end && next->column == entry.column)
      sum = total(sum, product(other, (next++)->coefficient));
    if (sum != 0)
      merged_.push_back({sum, entry.column});
  }
  for (; next != end; ++next)
    merged_.push_back({product(other, next->coefficient), next->column});
  row.entries.swap(merged_);
  row.denominator = product(own, row.denominator);
}

/// Brings the row to lowest terms, and recomputes what follows from its entries.
void Simplex::refresh(Row &row) {
  steps_ += 1 + row.entries.size() / 3;
  if (row.denominator != 1) {
    Number common = row.denominator;
    for (const Entry &entry : row.entries)
      common = gcd(entry.coefficient, common);
    if (common != 1) {
      row.denominator /= common;
      for (Entry &entry : row.entries)
        entry.coefficient /= common;
    }
  }
  row.numerator = 0;
  row.signature = 0;
  for (const Entry &entry : row.entries) {
    if (const Number value = columns_[entry.column].value; value != 0)
      row.numerator = total(row.numerator, product(entry.coefficient, value));
    row.signature |= uint64_t(1) << (entry.column % 64);
  }
}

void Simplex::move(Column column, Number value) {
  const Number change = total(value, -columns_[column].value);
  columns_[column].value = value;
  steps_ += rowCount_ / 32;
  for (uint32_t i = 0; i < rowCount_; ++i)
    if (const Entry *entry = rows_[i].find(column))
      rows_[i].numerator = total(rows_[i].numerator, product(entry->coefficient, change));
}

bool Simplex::restrict(Column column, Bounds bounds, Reasons why) {
  Cell &cell = columns_[column];
  Limits &limits = cell.limits;
  if (limits.bounds.within(bounds))
    return true;
  if (bounds.low > bounds.high || bounds.low > limits.bounds.high || bounds.high < limits.bounds.low) {
    conflict_ = why | (bounds.low > limits.bounds.high ? limits.high : limits.low);
    return false;
  }
  trail_.emplace_back(column, limits);
  if (bounds.low > limits.bounds.low)
    limits.low = why;
  if (bounds.high < limits.bounds.high)
    limits.high = why;
  limits.bounds = meet(limits.bounds, bounds);
  if (cell.row == NoRow && !contains(limits.bounds, cell.value))
    move(column, std::clamp(cell.value, limits.bounds.low, limits.bounds.high));
  return true;
}

void Simplex::undo(size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back())
    columns_[trail_.back().first].limits = trail_.back().second;
}

/// The entry that can best move the row's basic column up or down. If none can, the conflict is set.
const Simplex::Entry *Simplex::chooseEntering(const Row &row, bool rise, bool careful) {
  const Limits &basic = columns_[row.basic].limits;
  const Number gap =
      magnitude(row.numerator - times(rise ? basic.bounds.low : basic.bounds.high, row.denominator));
  conflict_ = rise ? basic.low : basic.high;
  const Entry *best = nullptr;
  int bestScore = -1;
  for (const Entry &entry : row.entries) {
    const Cell &cell = columns_[entry.column];
    const bool up = (entry.coefficient > 0) == rise;
    const Number room = up ? cell.limits.bounds.high - cell.value : cell.value - cell.limits.bounds.low;
    if (room == 0) {
      conflict_ |= up ? cell.limits.high : cell.limits.low;
      continue;
    }
    if (careful) // Bland's rule, which cannot cycle
      return &entry;
    const Number size = magnitude(entry.coefficient);
    const int score = 4 * (times(size, room) >= gap) + 2 * (size == 1 || size == row.denominator) + up;
    if (score > bestScore) {
      best = &entry;
      bestScore = score;
    }
  }
  return best;
}

void Simplex::pivot(uint32_t index, Column entering, Number value) {
  pivoted_ = true;
  Row &row = rows_[index];
  const Column leaving = row.basic;
  const Entry *entry = row.find(entering);
  const Number coefficient = entry->coefficient;
  row.entries.erase(row.entries.begin() + (entry - row.entries.data()));
  row.entries.insert(llvm::find_if(row.entries, [&](const Entry &other) { return other.column > leaving; }),
                     {-row.denominator, leaving});
  if (coefficient > 0)
    for (Entry &other : row.entries)
      other.coefficient = -other.coefficient;
  row.denominator = magnitude(coefficient);
  row.basic = entering;
  columns_[entering].row = index;
  columns_[leaving].row = NoRow;
  columns_[leaving].value = value;
  refresh(row);
  steps_ += 1 + rowCount_ / 16;
  for (uint32_t i = 0; i < rowCount_; ++i) {
    if (const Entry *use = rows_[i].find(entering)) {
      substitute(rows_[i], row, use->coefficient);
      refresh(rows_[i]);
    }
  }
}

Simplex::Result Simplex::solve(uint64_t limit) {
  for (uint32_t pivots = 0; !overflowed_ && steps_ <= limit; ++pivots) {
    uint32_t violated = NoRow;
    bool rise = false;
    steps_ += 1 + rowCount_ / 16;
    for (uint32_t i = 0; i < rowCount_; ++i) {
      const Row &row = rows_[i];
      if (violated != NoRow && rows_[violated].basic < row.basic)
        continue;
      const Bounds bounds = columns_[row.basic].limits.bounds * row.denominator;
      if (!contains(bounds, row.numerator)) {
        violated = i;
        rise = row.numerator < bounds.low;
      }
    }
    if (violated == NoRow)
      return Result::Feasible;
    const Entry *entering = chooseEntering(rows_[violated], rise, pivots > 8 + rowCount_);
    if (!entering)
      return Result::Infeasible;
    const Bounds bounds = columns_[rows_[violated].basic].limits.bounds;
    pivot(violated, entering->column, rise ? bounds.low : bounds.high);
  }
  return Result::GaveUp;
}

Simplex::Column Simplex::fractional() {
  const Row *chosen = nullptr;
  for (uint32_t i = 0; i < rowCount_; ++i) {
    const Row &row = rows_[i];
    if (row.denominator != 1 && (!chosen || row.basic < chosen->basic) &&
        row.numerator % row.denominator != 0)
      chosen = &row;
  }
  if (!chosen)
    return NoColumn;
  // In 8q = 8p + r it is q - p that must be split: a split on q only moves p along, for ever. Taking out the
  // whole part of each coefficient is a step of Euclid's algorithm.
  llvm::SmallVector<Entry, 8> sum{{1, chosen->basic}};
  for (const Entry &entry : chosen->entries) {
    const Bounds bounds = columns_[entry.column].limits.bounds;
    if (magnitude(entry.coefficient) >= chosen->denominator && bounds.low < bounds.high)
      sum.push_back({-(entry.coefficient / chosen->denominator), entry.column});
  }
  return sum.size() == 1 ? chosen->basic : addSum(sum);
}

} // namespace psi::smt
