// Sparse zones: bounds on the few differences, and longer linear forms, that a program has given cause to
// track.
#pragma once

#include "domains/Interval.h"
#include "domains/Linear.h"

namespace psi::domains {

/// A map from forms (see Factored) to intervals. It is never closed under consequence, which keeps it sparse:
/// State draws consequences when it is asked.
class Zones {
public:
  struct Entry {
    LinearExpression form;
    Interval value;
  };

  llvm::ArrayRef<Entry> entries() const { return entries_; }
  /// Null if nothing is known.
  const Interval *find(const LinearExpression &form) const;
  /// When the map is full, its longest form gives way.
  void set(LinearExpression form, const Interval &value);
  /// Removes the entries that mention the variable, and returns them.
  std::vector<Entry> extract(Variable variable);

private:
  std::vector<Entry> entries_; ///< sorted by form
};

} // namespace psi::domains
