// Reuses the rows of an earlier run with the same inputs, and names those inputs for shards.
#pragma once

#include "checker/driver/LoweredFiles.h"
#include "checker/driver/Project.h"
#include "checker/reuse/Store.h"
#include "reports/Report.h"

namespace psi::driver {

/// The cache that the options ask for. Without a database to be written, none is created unasked.
support::Cache openCache(const Project &project, const Options &options, const std::string &database,
                         Console &console);

/// The rows before suppressions and the baseline, and what the user was told while they were made.
struct KeptRun {
  reports::Report report;
  std::vector<Console::Message> messages;
};

class RunCache {
public:
  RunCache(const support::Cache &cache, const LoweredFiles &files, const Project &project,
           const Options &options)
      : cache_(cache), files_(files), project_(project), options_(options) {}

  std::optional<KeptRun> find() const;
  void keep(const KeptRun &run) const;

  /// For the results of single functions; null without a cache. Other shards may wait for this one from now
  /// on.
  std::unique_ptr<reuse::Store> openStore() const;
  const support::Cache &cache() const { return cache_; }

  /// For reports::Run::inputs. It is the same in any checkout of the same sources.
  std::string inputs() const;

private:
  std::string keyOfAllShards() const;
  std::string key() const;
  bool isUsable() const;

  const support::Cache &cache_;
  const LoweredFiles &files_;
  const Project &project_;
  const Options &options_;
};

} // namespace psi::driver
