#include "domains/Simplex.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

// With these limits the value of a row is finite.
constexpr Number LargestBound = Number(1) << 70;
constexpr int64_t LargestEntry = int64_t(1) << 42;
constexpr size_t MostColumns = 2048;

constexpr Number LargestCoefficient = Number(1) << 24;
constexpr unsigned MostPivots = 2000;

Number relaxLow(Number low) { return low < -LargestBound ? -Infinity : std::min(low, LargestBound); }
Number relaxHigh(Number high) { return -relaxLow(-high); }

} // namespace

Simplex::Simplex(llvm::ArrayRef<Column> columns, uint64_t &work)
    : width_(columns.size()), work_(work), gaveUp_(columns.size() > MostColumns) {
  for (const Column &column : columns) {
    auto index = static_cast<uint32_t>(variables_.size());
    Unknown unknown{relaxLow(column.low), relaxHigh(column.high), 0, index, false};
    variables_.push_back(column.variable);
    nonBasic_.push_back(index);
    values_.push_back(std::max(unknown.low, std::min<Number>(0, unknown.high)));
    unknowns_.push_back(unknown);
  }
  work_ += 1 + width_ / 4;
}

uint32_t Simplex::indexOf(Variable variable) const {
  const auto *at = llvm::lower_bound(variables_, variable);
  return at != variables_.end() && *at == variable ? static_cast<uint32_t>(at - variables_.begin()) : NoIndex;
}

Number Simplex::numerator(size_t row) const {
  const int64_t *entries = rowAt(row);
  Number sum = 0;
  for (size_t column = 0; column < width_; ++column)
    if (entries[column] != 0)
      sum += entries[column] * values_[column];
  return sum;
}

/// Sets `row` to `own * row + theirs * other`, where `other` adds nothing to the denominator.
bool Simplex::mix(int64_t *row, int64_t own, const int64_t *other, int64_t theirs) const {
  bool overflows = __builtin_mul_overflow(row[width_], own, &row[width_]);
  for (size_t column = 0; column < width_; ++column) {
    int64_t added = 0;
    overflows |= __builtin_mul_overflow(row[column], own, &row[column]);
    overflows |= __builtin_mul_overflow(other[column], theirs, &added);
    overflows |= __builtin_add_overflow(row[column], added, &row[column]) || row[column] == INT64_MIN;
  }
  if (overflows)
    return false;
  int64_t divisor = row[width_];
  for (size_t column = 0; column < width_ && divisor != 1; ++column)
    divisor = std::gcd(divisor, row[column]);
  for (size_t column = 0; column <= width_; ++column) {
    if (divisor != 1)
      row[column] /= divisor;
    overflows |= row[column] > LargestEntry || row[column] < -LargestEntry;
  }
  return !overflows;
}

bool Simplex::pushRow(const LinearExpression &expression) {
  if (gaveUp_ || llvm::any_of(expression.terms,
                              [](const auto &term) { return magnitude(term.second) > LargestCoefficient; }))
    return false;
  work_ += 1 + width_ / 16;
  size_t index = basic_.size();
  basic_.push_back(static_cast<uint32_t>(unknowns_.size()));
  unknowns_.push_back({-Infinity, Infinity, expression.constant, static_cast<uint32_t>(index), true});
  tableau_.append(width_ + 1, 0);
  int64_t *row = rowAt(index);
  row[width_] = 1;
  for (bool basic : {false, true})
    for (const auto &[variable, coefficient] : expression.terms) {
      uint32_t found = indexOf(variable);
      if (found == NoIndex || unknowns_[found].isBasic != basic)
        continue;
      uint32_t place = unknowns_[found].place;
      Number scaled = coefficient * row[width_];
      if (!basic)
        row[place] = static_cast<int64_t>(coefficient);
      else if (!fitsWord(scaled) ||
               !mix(row, rowAt(place)[width_], rowAt(place), static_cast<int64_t>(scaled))) {
        popRow();
        return false;
      }
    }
  return true;
}

void Simplex::popRow() {
  basic_.pop_back();
  unknowns_.pop_back();
  tableau_.pop_back_n(width_ + 1);
}

std::optional<Simplex::RowId> Simplex::addRow(const LinearExpression &expression, Number low, Number high) {
  assert(llvm::all_of(expression.terms, [&](const auto &term) { return has(term.first); }));
  if (!pushRow(expression))
    return std::nullopt;
  setBounds(basic_.back(), low, high);
  return basic_.back();
}

void Simplex::setBounds(RowId row, Number low, Number high) {
  Unknown &unknown = unknowns_[row];
  unknown.low = isFinite(low) ? relaxLow(low - unknown.offset) : -Infinity;
  unknown.high = isFinite(high) ? relaxHigh(high - unknown.offset) : Infinity;
  if (!unknown.isBasic)
    values_[unknown.place] = std::max(unknown.low, std::min(values_[unknown.place], unknown.high));
  feasible_.reset();
}

/// A column whose move takes the row in that direction. The earliest is chosen, which rules out cycling.
uint32_t Simplex::movableColumn(size_t row, bool upwards) const {
  const int64_t *entries = rowAt(row);
  uint32_t best = NoIndex;
  for (uint32_t column = 0; column < width_; ++column) {
    if (entries[column] == 0 || (best != NoIndex && nonBasic_[best] < nonBasic_[column]))
      continue;
    const Unknown &unknown = unknowns_[nonBasic_[column]];
    if ((entries[column] > 0) == upwards ? values_[column] < unknown.high : values_[column] > unknown.low)
      best = column;
  }
  return best;
}

void Simplex::pivot(size_t row, size_t column, Number leavingValue) {
  int64_t *solved = rowAt(row);
  std::swap(solved[column], solved[width_]);
  if (solved[width_] < 0) {
    solved[width_] = -solved[width_];
    solved[column] = -solved[column];
  } else {
    for (size_t other = 0; other < width_; ++other)
      if (other != column)
        solved[other] = -solved[other];
  }
  for (size_t other = 0; other < basic_.size() && !gaveUp_; ++other)
    if (int64_t *entries = rowAt(other); other != row && entries[column] != 0) {
      gaveUp_ = !mix(entries, solved[width_], solved, std::exchange(entries[column], 0));
      work_ += 1 + width_ / 16;
    }
  Unknown &leaving = unknowns_[basic_[row]];
  Unknown &entering = unknowns_[nonBasic_[column]];
  std::swap(leaving.place, entering.place);
  std::swap(leaving.isBasic, entering.isBasic);
  std::swap(basic_[row], nonBasic_[column]);
  values_[column] = leavingValue;
}

bool Simplex::isFeasible() {
  if (!feasible_ &&
      llvm::any_of(unknowns_, [](const Unknown &unknown) { return unknown.low > unknown.high; }))
    feasible_ = false;
  for (unsigned pivots = 0; !feasible_ && !gaveUp_; ++pivots) {
    size_t broken = NoIndex;
    bool tooLow = false;
    work_ += 1 + basic_.size() * (1 + width_ / 16) / 4;
    for (size_t row = 0; row < basic_.size(); ++row) {
      if (broken != NoIndex && basic_[broken] < basic_[row])
        continue;
      const Unknown &unknown = unknowns_[basic_[row]];
      Number value = numerator(row);
      bool below = value < times(unknown.low, rowAt(row)[width_]);
      if (below || value > times(unknown.high, rowAt(row)[width_])) {
        broken = row;
        tooLow = below;
      }
    }
    if (broken == NoIndex)
      feasible_ = true;
    else if (uint32_t column = movableColumn(broken, tooLow); column == NoIndex)
      feasible_ = false;
    else if (pivots == MostPivots)
      gaveUp_ = true;
    else
      pivot(broken, column, tooLow ? unknowns_[basic_[broken]].low : unknowns_[basic_[broken]].high);
  }
  return feasible_.value_or(true);
}

/// Moves a column as far as all bounds allow. Returns false if nothing stops it.
bool Simplex::advance(size_t column, bool upwards) {
  const Unknown &moving = unknowns_[nonBasic_[column]];
  Number ownEnd = upwards ? moving.high : moving.low;
  std::optional<Fraction> room;
  if (isFinite(ownEnd))
    room = {magnitude(ownEnd - values_[column]), 1};
  size_t blocking = NoIndex;
  Number blockingEnd = 0;
  work_ += 1 + basic_.size() / 8;
  for (size_t row = 0; row < basic_.size(); ++row) {
    int64_t rate = rowAt(row)[column];
    if (rate == 0)
      continue;
    Number end = (rate > 0) == upwards ? unknowns_[basic_[row]].high : unknowns_[basic_[row]].low;
    if (!isFinite(end))
      continue;
    Fraction gap{magnitude(end * rowAt(row)[width_] - numerator(row)), magnitude(rate)};
    if (room) {
      Number ours = times(gap.numerator, room->denominator);
      Number theirs = times(room->numerator, gap.denominator);
      gaveUp_ |= !isFinite(ours) && !isFinite(theirs);
      if (ours > theirs || (ours == theirs && (blocking == NoIndex || basic_[blocking] < basic_[row])))
        continue;
    }
    room = gap;
    blocking = row;
    blockingEnd = end;
  }
  if (!room)
    return false;
  if (blocking == NoIndex)
    values_[column] = ownEnd;
  else
    pivot(blocking, column, blockingEnd);
  return true;
}

Number Simplex::maximum(const LinearExpression &objective) {
  if (!isFeasible())
    return -Infinity;
  if (!pushRow(objective))
    return Infinity;
  size_t row = basic_.size() - 1;
  Number result = Infinity;
  for (unsigned pivots = 0; pivots < MostPivots && !gaveUp_; ++pivots) {
    uint32_t column = movableColumn(row, true);
    if (column == NoIndex) {
      result = divideDown(numerator(row), rowAt(row)[width_]) + objective.constant;
      result = std::clamp(result, 1 - Infinity, Infinity);
      break;
    }
    if (!advance(column, rowAt(row)[column] > 0))
      break;
  }
  popRow();
  return result;
}

Simplex::Fraction Simplex::valueOf(Variable variable) const {
  const Unknown &unknown = unknowns_[indexOf(variable)];
  if (!unknown.isBasic)
    return {values_[unknown.place], 1};
  Number top = numerator(unknown.place);
  Number bottom = rowAt(unknown.place)[width_];
  Number common = gcd(top, bottom);
  return {top / common, bottom / common};
}

} // namespace psi::domains
