// A value for each Term, of which few are ever looked at.
#pragma once

#include "checker/smt/Terms.h"

#include <array>

namespace psi::smt {

/// Costs memory only around the terms that it is asked for. References stay valid.
template <typename T> class TermMap {
public:
  T &operator[](Term term) {
    const size_t index = term / PageSize;
    return (index < pages_.size() && pages_[index] ? *pages_[index] : addPage(index))[term % PageSize];
  }
  /// Null if nothing near it has been asked for.
  const T *find(Term term) const {
    const size_t index = term / PageSize;
    return index < pages_.size() && pages_[index] ? &(*pages_[index])[term % PageSize] : nullptr;
  }

private:
  static constexpr size_t PageSize = 32;
  using Page = std::array<T, PageSize>;

  [[gnu::noinline]] Page &addPage(size_t index) {
    if (pages_.size() <= index)
      pages_.resize(index + 1);
    return *(pages_[index] = std::make_unique<Page>());
  }

  std::vector<std::unique_ptr<Page>> pages_;
};

} // namespace psi::smt
