// Loops that are paid for by a stock that callees move about: from an input buffer to a window, or from bytes
// to bits. This guesses the stock; Backward.h checks it.
#pragma once

#include "checker/bounds/Backward.h"
#include "checker/bounds/Turns.h"

namespace psi::bounds {

class Stocks {
public:
  explicit Stocks(Oracle &oracle) : oracle_(oracle), spots_(oracle), top_(spots_.top()) {}

  /// How often the loop's body runs in one call. `perEntry` is a constant limit on one entry's runs, if any.
  Limit runsOf(const Loop &loop, SegmentId body, const Limit &perEntry);

private:
  /// Source variables, with the factors at which one is turned into the other.
  using Exchange = std::array<std::pair<ir::TextId, int64_t>, 2>;

  std::vector<Payment> ownPayments(const Loop &loop, SegmentId body);
  const std::vector<Exchange> &exchangesIn(SegmentId outermost);
  std::optional<Sum> stockAt(const Exchange &exchange, SegmentId segment);
  std::pair<SegmentId, unsigned> placeOf(ir::ValueId value);
  bool isDefinedAt(ir::ValueId value, SegmentId segment);
  Limit paidBy(Payment payment);
  Limit limitOf(const Sum &atEntry) const;

  Oracle &oracle_;
  Spots spots_;
  Frame &top_;
  Flows flows_;
  std::map<SegmentId, std::vector<Exchange>> exchanges_;
  std::vector<std::pair<SegmentId, unsigned>> places_; ///< by value: its segment and its position there
};

} // namespace psi::bounds
