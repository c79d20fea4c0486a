// Many small results in two entries of the cache, and their exchange between the shards of a run.
#pragma once

#include "checker/support/Cache.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/STLFunctionalExtras.h>

#include <memory>
#include <mutex>

namespace psi::reuse {

class Store {
public:
  /// One of several runs that do the same rounds of tasks.
  struct Team {
    std::string key; ///< the same for all of them, and for no other run
    unsigned member = 0;
    unsigned size = 1;
  };

  /// Loads what was last saved under `key`, and tells the team that this member is at work.
  Store(const support::Cache &cache, std::string key, Team team);

  // Any thread may call these two.
  std::optional<support::Cache::Entry> get(uint64_t key);
  void put(uint64_t key, std::string value);

  /// Calls `work` for each member's share of one round. For a share that another member does, it first waits
  /// for that member's results, so that `work` finds them here.
  void round(llvm::function_ref<void(unsigned member)> work);
  unsigned teamSize() const { return team_.size; }

  /// Keeps what this run used, and what one of the last few did.
  void save();

private:
  struct Item {
    support::Cache::Entry bytes;
    uint8_t age = 0;       ///< saves since it was last used
    bool isRecent = false; ///< the main entry lacks it
  };

  /// False if the cache has no such entry.
  bool load(const std::string &key, bool isRecent);
  std::string keyOfRecent() const;
  void write() const;
  std::string packed(llvm::ArrayRef<uint64_t> keys) const;
  std::string presenceOf(unsigned member) const;
  /// Loads the share's results, or else returns the right to make them.
  std::optional<support::Cache::Claim> await(const std::string &key, unsigned member);

  const support::Cache &cache_;
  const std::string key_;
  const Team team_;
  std::optional<support::Cache::Claim> presence_;
  std::vector<bool> isGivenUp_; ///< by member
  uint64_t rounds_ = 0;

  std::mutex mutex_;
  llvm::DenseMap<uint64_t, Item> items_;
  std::vector<uint64_t> used_; ///< in the present share
  bool hasChanged_ = false;
};

} // namespace psi::reuse
