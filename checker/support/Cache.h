// A folder of results, each named by a digest of all that it depends on. Several runs may share one at once.
#pragma once

#include <llvm/ADT/StringRef.h>
#include <llvm/Support/BLAKE3.h>

#include <memory>
#include <optional>
#include <string>

namespace psi::support {

/// Of a sequence of strings and numbers.
class Digest {
public:
  Digest &add(llvm::StringRef text);
  Digest &add(uint64_t number);
  /// 32 hexadecimal digits.
  std::string finish();

private:
  llvm::BLAKE3 state_;
};

/// Tells builds of psi apart, and the Clang and Z3 that they run with, whatever their version numbers say.
std::string buildIdentity();

/// An entry is whole or absent: one that is damaged counts as absent. Any thread or forked process may use
/// it.
class Cache {
public:
  /// Keeps others from computing the same entry meanwhile. Ends with the process, however that ends.
  class Claim {
  public:
    Claim() = default;
    Claim(int file, std::string path) : file_(file), path_(std::move(path)) {}
    Claim(Claim &&other) noexcept : file_(std::exchange(other.file_, -1)), path_(std::move(other.path_)) {}
    ~Claim();

  private:
    int file_ = -1;
    std::string path_;
  };

  struct Entry {
    std::shared_ptr<const void> owner; ///< of the value's bytes
    llvm::StringRef value;
  };

  /// Holds nothing and keeps nothing.
  Cache() = default;
  /// Creates the folder if it can. One that cannot be written is still read.
  explicit Cache(std::string folder);

  bool isOn() const { return !folder_.empty(); }
  /// Why nothing can be kept, or empty.
  const std::string &problem() const { return problem_; }

  /// A key is a Digest's.
  std::optional<std::string> get(llvm::StringRef key) const;
  /// The same without a copy, for large values.
  std::optional<Entry> read(llvm::StringRef key) const;
  /// False if it could not be kept, as on a full disk.
  bool put(llvm::StringRef key, llvm::StringRef value) const;

  /// Nothing if another run has the claim. Where files cannot be locked, everyone gets
  /// one.
  std::optional<Claim> claim(llvm::StringRef key) const;

  /// Removes entries that have not been used for `MaxAgeDays`, and the least recently used beyond `maxBytes`.
  void prune(uint64_t maxBytes = uint64_t(4) << 30) const;
  static constexpr int MaxAgeDays = 30;

private:
  std::string pathOf(llvm::StringRef key, llvm::StringRef extension) const;

  std::string folder_;
  std::string problem_;
};

/// What precedes the value in an entry's file, and the value in a file that is whole.
std::string headerOf(llvm::StringRef key, llvm::StringRef value);
std::optional<llvm::StringRef> openEntry(llvm::StringRef key, llvm::StringRef file);

} // namespace psi::support
