// A member holds a lock for as long as it is at work. The others wait for its share only meanwhile, so one
// that is still queued, has died or uses another cache holds up nobody: whoever comes first does its share.
#include "checker/reuse/Store.h"

#include "checker/support/Archive.h"

#include <llvm/ADT/STLExtras.h>

#include <chrono>
#include <thread>

namespace psi::reuse {
namespace {

using namespace std::chrono_literals;
using support::Cache;

constexpr uint8_t MaxAge = 8;
/// Recent results are saved apart from the rest while they take less than one part in this many.
constexpr size_t PartsOfStore = 4;
/// For a member that has been suspended.
constexpr auto Patience = 30min;
constexpr auto LongestPause = 50ms;

struct SavedItem {
  uint64_t key = 0;
  uint8_t age = 0;
  llvm::StringRef value;
};

} // namespace

Store::Store(const Cache &cache, std::string key, Team team)
    : cache_(cache), key_(std::move(key)), team_(std::move(team)), isGivenUp_(team_.size) {
  // Another member takes the lock for a moment to see whether it is free.
  for (int tries = 0; team_.size > 1 && !presence_ && tries < 20; ++tries)
    if (auto claim = cache_.claim(presenceOf(team_.member)))
      presence_.emplace(std::move(*claim));
    else
      std::this_thread::sleep_for(1ms);
  load(key_, false);
  load(keyOfRecent(), true);
}

std::string Store::keyOfRecent() const { return support::Digest().add(key_).add("recent").finish(); }

std::string Store::presenceOf(unsigned member) const {
  return support::Digest().add(team_.key).add(member).finish();
}

bool Store::load(const std::string &key, bool isRecent) {
  const std::optional<Cache::Entry> entry = cache_.read(key);
  if (const auto saved = entry ? support::unpack<std::vector<SavedItem>>(entry->value) : std::nullopt)
    for (const SavedItem &item : *saved)
      items_[item.key] = {{entry->owner, item.value}, static_cast<uint8_t>(item.age + 1), isRecent};
  return entry.has_value();
}

std::string Store::packed(llvm::ArrayRef<uint64_t> keys) const {
  constexpr size_t MostBytesBeside = 32;
  std::vector<SavedItem> saved;
  size_t size = MostBytesBeside;
  for (const uint64_t key : keys) {
    const Item &item = items_.at(key);
    saved.push_back({key, item.age, item.bytes.value});
    size += item.bytes.value.size() + MostBytesBeside;
  }
  std::string bytes;
  bytes.reserve(size);
  support::archive::write(bytes, saved);
  return bytes;
}

std::optional<Cache::Entry> Store::get(uint64_t key) {
  const std::lock_guard lock(mutex_);
  const auto item = items_.find(key);
  if (item == items_.end())
    return std::nullopt;
  item->second.age = 0;
  used_.push_back(key);
  return item->second.bytes;
}

void Store::put(uint64_t key, std::string value) {
  value.shrink_to_fit();
  const auto owner = std::make_shared<const std::string>(std::move(value));
  const std::lock_guard lock(mutex_);
  items_[key] = {{owner, *owner}, 0, true};
  used_.push_back(key);
  hasChanged_ = true;
}

std::optional<Cache::Claim> Store::await(const std::string &key, unsigned member) {
  const auto deadline = std::chrono::steady_clock::now() + Patience;
  for (std::chrono::microseconds pause = 500us;; pause = std::min<decltype(pause)>(2 * pause, LongestPause)) {
    const bool isOurs = member == team_.member || isGivenUp_[member] || cache_.claim(presenceOf(member));
    std::optional<Cache::Claim> claim = isOurs ? cache_.claim(key) : std::nullopt;
    if (load(key, true))
      return std::nullopt;
    if (claim)
      return claim;
    if (std::chrono::steady_clock::now() > deadline) {
      isGivenUp_[member] = true;
      return Cache::Claim();
    }
    std::this_thread::sleep_for(pause);
  }
}

void Store::round(llvm::function_ref<void(unsigned member)> work) {
  ++rounds_;
  for (unsigned step = 0; step < team_.size; ++step) {
    const unsigned member = (team_.member + step) % team_.size;
    const std::string key = presence_ ? support::Digest().add(presenceOf(member)).add(rounds_).finish() : "";
    const std::optional<Cache::Claim> claim = presence_ ? await(key, member) : std::nullopt;
    used_.clear();
    work(member);
    if (!claim)
      continue;
    llvm::sort(used_);
    used_.erase(llvm::unique(used_), used_.end());
    if (!cache_.put(key, packed(used_))) // the others must not wait for what will never come
      presence_.reset();
  }
}

void Store::save() {
  presence_.reset();
  if (!std::exchange(hasChanged_, false))
    return;
  if (team_.size == 1)
    return write();
  // Each member ends with all the results, so the first one saves for all.
  const std::string saved = support::Digest().add(team_.key).add("saved").finish();
  if (const std::optional<Cache::Claim> claim = cache_.claim(saved); claim && !cache_.read(saved)) {
    write();
    cache_.put(saved, "");
  }
}

void Store::write() const {
  std::vector<uint64_t> all;
  std::vector<uint64_t> recent;
  size_t bytes = 0;
  size_t recentBytes = 0;
  for (const auto &[key, item] : items_) {
    if (item.age > MaxAge)
      continue;
    all.push_back(key);
    bytes += item.bytes.value.size();
    if (item.isRecent) {
      recent.push_back(key);
      recentBytes += item.bytes.value.size();
    }
  }
  if (recentBytes * PartsOfStore >= bytes && cache_.put(key_, packed(all)))
    recent.clear();
  cache_.put(keyOfRecent(), packed(recent));
}

} // namespace psi::reuse
