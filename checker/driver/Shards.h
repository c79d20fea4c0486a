// Divides a run's functions among shards, and joins the shards' results.
#pragma once

#include "checker/driver/Options.h"
#include "checker/ir/Module.h"
#include "reports/Report.h"

#include <llvm/ADT/StringMap.h>

namespace psi::driver {

/// The functions that one shard reports on; reuse::Store divides the work. All functions of one name go
/// together, as the copies of a header's function make one row.
class Share {
public:
  /// `wanted` are the checks of the whole run, by which the shares are weighed.
  Share(const ir::Module &module, llvm::ArrayRef<ir::CheckId> wanted, Shard shard);

  /// Drops the rows of the other shards.
  void limit(reports::Report &report) const;

private:
  /// A function that was not lowered is the first shard's.
  bool has(llvm::StringRef function) const { return owners_.lookup(function) == shard_.index - 1; }

  Shard shard_;
  llvm::StringMap<uint64_t> owners_; ///< from 0
};

/// What must be the same in all shards of a run: digests of the parts, joined for reports::Run::inputs.
std::string joinInputs(llvm::StringRef build, llvm::StringRef settings, llvm::StringRef sources);

struct NamedReport {
  std::string path;
  reports::Report report;
};

/// One whole run is returned as it is. Fails unless the parts are exactly the shards of one run.
llvm::Expected<reports::Report> mergeShards(std::vector<NamedReport> parts);

} // namespace psi::driver
