#include "checker/support/Archive.h"
#include "checker/support/Cache.h"
#include "checker/support/Contain.h"
#include "checker/support/Workers.h"

#include <gtest/gtest.h>
#include <llvm/ADT/SmallString.h>
#include <llvm/Support/FileSystem.h>

#include <csignal>
#include <fstream>
#include <thread>
#include <utime.h>

namespace psi::support {
namespace {

/// Blocks of this size take malloc's lock.
size_t recurseAndAllocate(size_t depth) {
  std::vector<char>(2000).swap(*std::make_unique<std::vector<char>>());
  return depth == SIZE_MAX ? 0 : recurseAndAllocate(depth + 1) + 1;
}

void allocateForEver() {
  for (volatile bool going = true; going;)
    std::free(std::malloc(5000));
}

TEST(Contain, SurvivesEachKindOfFaultRepeatedlyOnEveryThread) {
  const auto tryFaults = [] {
    for (int i = 0; i < 2; ++i) {
      EXPECT_EQ(contain([] { raise(SIGSEGV); }), "crashed (segmentation fault)");
      EXPECT_EQ(contain([] { std::abort(); }), "crashed (aborted)");
      EXPECT_EQ(contain([] { recurseAndAllocate(0); }), "overflowed its stack");
      EXPECT_EQ(contain(allocateForEver, 0.01), "did not finish within 0 s of CPU time");
      bool ran = false;
      EXPECT_EQ(contain([&] { contain([&] { ran = true; }); }), std::nullopt);
      EXPECT_TRUE(ran);
    }
  };
  std::thread other(tryFaults);
  tryFaults();
  other.join();
}

TEST(Contain, DoesNotCountWaiting) {
  EXPECT_EQ(contain([] { std::this_thread::sleep_for(std::chrono::milliseconds(100)); }, 0.05), std::nullopt);
}

TEST(Workers, ReportEachFaultAndFinishTheRest) {
  std::vector<TaskResult> results(8);
  const auto task = [](size_t index) {
    switch (index) {
    case 1: raise(SIGSEGV); break;
    case 2: allocateForEver(); break;
    case 3: return std::string(size_t(2) << 30, 'x');
    case 4: pause(); break;
    case 5: _exit(3);
    default: break;
    }
    return std::string(index * 100000, 'a');
  };
  runInWorkers(results.size(), {.workers = 2, .cpuSeconds = 1, .idleSeconds = 3, .memoryBytes = 1 << 30},
               task, [&](size_t index, TaskResult result) { results[index] = std::move(result); });
  EXPECT_EQ(results[1].failure, "crashed (segmentation fault)");
  EXPECT_EQ(results[2].failure, "did not finish within 1 s of CPU time");
  EXPECT_EQ(results[3].failure, "ran out of memory");
  EXPECT_EQ(results[4].failure, "made no progress for 3 s");
  EXPECT_EQ(results[5].failure, "exited with status 3");
  for (const size_t index : {0, 6, 7}) {
    EXPECT_EQ(results[index].failure, "");
    EXPECT_EQ(results[index].output.size(), index * 100000);
  }
}

class CacheFolder : public testing::Test {
protected:
  CacheFolder() {
    llvm::SmallString<64> path;
    EXPECT_FALSE(llvm::sys::fs::createUniqueDirectory("psi-cache-test", path));
    folder = path.str();
    cache = Cache(folder);
  }
  ~CacheFolder() override { EXPECT_FALSE(llvm::sys::fs::remove_directories(folder)); }

  std::string folder;
  Cache cache;
  const std::string key = Digest().add("key").finish();
};

TEST_F(CacheFolder, DamagedEntryIsAbsent) {
  const std::string whole = headerOf(key, "value") + "value";
  ASSERT_EQ(openEntry(key, whole), "value");
  EXPECT_EQ(openEntry(Digest().add("other").finish(), whole), std::nullopt);
  for (size_t i = 0; i < whole.size(); ++i) {
    std::string changed = whole;
    changed[i] ^= 1;
    EXPECT_EQ(openEntry(key, changed), std::nullopt);
    EXPECT_EQ(openEntry(key, whole.substr(0, i)), std::nullopt);
  }
  std::ofstream(folder + "/" + key + ".psi") << "rubbish";
  EXPECT_EQ(cache.get(key), std::nullopt);
  EXPECT_TRUE(cache.put(key, "value"));
  EXPECT_EQ(cache.get(key), "value");
}

TEST_F(CacheFolder, OneClaimAtATime) {
  {
    const auto first = cache.claim(key);
    EXPECT_TRUE(first);
    EXPECT_FALSE(cache.claim(key));
  }
  EXPECT_TRUE(cache.claim(key));
}

TEST_F(CacheFolder, PruningTakesOnlyItsOwnOldFiles) {
  const std::string fresh = Digest().add("fresh").finish();
  cache.put(key, "old");
  cache.put(fresh, "new");
  std::ofstream(folder + "/notes.psi") << "the user's";
  const utimbuf longAgo{1, 1};
  for (const std::string &name : {key, std::string("notes")})
    ASSERT_EQ(utime((folder + "/" + name + ".psi").c_str(), &longAgo), 0);
  cache.prune();
  EXPECT_EQ(cache.get(key), std::nullopt);
  EXPECT_EQ(cache.get(fresh), "new");
  cache.prune(1);
  EXPECT_EQ(cache.get(fresh), std::nullopt);
  EXPECT_TRUE(llvm::sys::fs::exists(folder + "/notes.psi"));
}

struct Inner {
  enum class Colour : uint8_t { Red, Green } colour = Colour::Red;
  __int128 wide = 0;

  friend bool operator==(const Inner &, const Inner &) = default;
};

struct Outer {
  uint32_t id = 7;
  bool flag = true;
  double seconds = 0;
  std::string text;
  std::optional<Inner> inner;
  llvm::SmallVector<std::pair<uint8_t, int64_t>, 1> pairs;

  friend bool operator==(const Outer &, const Outer &) = default;
};

TEST(Archive, KeepsEveryMemberAndRefusesPartsOfAValue) {
  const std::vector<Outer> value{{},
                                 {~0U,
                                  false,
                                  0.25,
                                  std::string("a\0b", 3),
                                  Inner{Inner::Colour::Green, -(__int128(5) << 100)},
                                  {{255, INT64_MIN}, {127, -1}}}};
  const std::string bytes = pack(value);
  EXPECT_TRUE(unpack<std::vector<Outer>>(bytes) == value);
  EXPECT_FALSE(unpack<std::vector<Outer>>(bytes + "x"));
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(unpack<std::vector<Outer>>(bytes.substr(0, size)));
}

TEST(Digest, KeepsPartsApart) {
  EXPECT_NE(Digest().add("ab").add("c").finish(), Digest().add("a").add("bc").finish());
}

} // namespace
} // namespace psi::support
