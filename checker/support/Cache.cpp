#include "checker/support/Cache.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/Endian.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Support/xxhash.h>

#include <algorithm>
#include <fcntl.h>
#include <link.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace psi::support {
namespace {

namespace fs = llvm::sys::fs;

constexpr llvm::StringLiteral Magic = "psi cache 1\n";
constexpr size_t KeyLength = 32;
constexpr time_t Hour = 3600;

std::string checksum(llvm::StringRef value) {
  std::string bytes(8, '\0');
  llvm::support::endian::write64le(bytes.data(), llvm::xxh3_64bits(value));
  return bytes;
}

bool writeAll(int file, llvm::StringRef bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file, bytes.data(), bytes.size());
    if (count <= 0 && errno != EINTR)
      return false;
    bytes = bytes.drop_front(std::max<ssize_t>(count, 0));
  }
  return true;
}

/// The linker's hash of a loaded file, or empty.
llvm::StringRef buildIdOf(const dl_phdr_info &file) {
  for (const auto &segment : llvm::ArrayRef(file.dlpi_phdr, file.dlpi_phnum)) {
    if (segment.p_type != PT_NOTE)
      continue;
    llvm::StringRef notes(reinterpret_cast<const char *>(file.dlpi_addr + segment.p_vaddr), segment.p_memsz);
    while (notes.size() >= sizeof(ElfW(Nhdr))) {
      const auto &note = *reinterpret_cast<const ElfW(Nhdr) *>(notes.data());
      notes = notes.substr(sizeof note + llvm::alignTo(note.n_namesz, 4));
      if (note.n_type == NT_GNU_BUILD_ID)
        return notes.take_front(note.n_descsz);
      notes = notes.substr(llvm::alignTo(note.n_descsz, 4));
    }
  }
  return {};
}

} // namespace

Digest &Digest::add(llvm::StringRef text) {
  add(text.size());
  state_.update(text);
  return *this;
}

Digest &Digest::add(uint64_t number) {
  uint8_t bytes[8];
  llvm::support::endian::write64le(bytes, number);
  state_.update(bytes);
  return *this;
}

std::string Digest::finish() { return llvm::toHex(state_.final<KeyLength / 2>(), true); }

std::string buildIdentity() {
  Digest digest;
  dl_iterate_phdr(
      [](dl_phdr_info *file, size_t, void *result) {
        const llvm::StringRef name = llvm::sys::path::filename(file->dlpi_name);
        if (!name.empty() && !name.starts_with("libclang") && !name.starts_with("libLLVM") &&
            !name.starts_with("libz3"))
          return 0;
        auto &digest = *static_cast<Digest *>(result);
        if (const llvm::StringRef id = buildIdOf(*file); !id.empty())
          digest.add(id);
        else if (const auto bytes =
                     llvm::MemoryBuffer::getFile(name.empty() ? "/proc/self/exe" : file->dlpi_name))
          digest.add(llvm::xxh3_64bits((*bytes)->getBuffer()));
        return 0;
      },
      &digest);
  return digest.finish();
}

std::string headerOf(llvm::StringRef key, llvm::StringRef value) {
  return (Magic + key + checksum(value)).str();
}

std::optional<llvm::StringRef> openEntry(llvm::StringRef key, llvm::StringRef file) {
  if (!file.consume_front(Magic) || !file.consume_front(key) ||
      file.take_front(8) != checksum(file.substr(8)))
    return std::nullopt;
  return file.substr(8);
}

Cache::Cache(std::string folder) : folder_(std::move(folder)) {
  const bool isNew = !fs::exists(folder_);
  std::error_code error = fs::create_directories(folder_);
  if (!error && !fs::is_directory(folder_))
    error = std::make_error_code(std::errc::not_a_directory);
  if (!error)
    error = fs::access(folder_, fs::AccessMode::Write);
  if (error)
    problem_ = error.message();
  if (error || !isNew)
    return;
  if (const int file = open((folder_ + "/.gitignore").c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
      file >= 0) {
    writeAll(file, "*\n");
    close(file);
  }
}

std::string Cache::pathOf(llvm::StringRef key, llvm::StringRef extension) const {
  assert(key.size() == KeyLength && "a key is a digest");
  return (folder_ + "/" + key + extension).str();
}

std::optional<std::string> Cache::get(llvm::StringRef key) const {
  const std::optional<Entry> entry = read(key);
  return entry ? std::optional(entry->value.str()) : std::nullopt;
}

std::optional<Cache::Entry> Cache::read(llvm::StringRef key) const {
  if (!isOn())
    return std::nullopt;
  const std::string path = pathOf(key, ".psi");
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode))
    return std::nullopt;
  auto file = llvm::MemoryBuffer::getFile(path, false, false, /*IsVolatile=*/true);
  if (!file)
    return std::nullopt;
  if (time(nullptr) - status.st_mtime > Hour) // pruning goes by this time
    utimensat(AT_FDCWD, path.c_str(), nullptr, 0);
  const std::optional<llvm::StringRef> value = openEntry(key, (*file)->getBuffer());
  return value ? std::optional(Entry{std::move(*file), *value}) : std::nullopt;
}

bool Cache::put(llvm::StringRef key, llvm::StringRef value) const {
  if (!isOn())
    return false;
  llvm::SmallString<128> temporary;
  fs::createUniquePath(key + "-%%%%%%%%%%%%.psi-new", temporary, false);
  const std::string path = folder_ + "/" + temporary.c_str();
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0)
    return false;
  const bool written = writeAll(file, headerOf(key, value)) && writeAll(file, value);
  if (close(file) == 0 && written && rename(path.c_str(), pathOf(key, ".psi").c_str()) == 0)
    return true;
  unlink(path.c_str());
  return false;
}

Cache::Claim::~Claim() {
  if (file_ < 0)
    return;
  // Someone who has just opened the old file may then work beside a newcomer, which wastes time and harms
  // nothing.
  unlink(path_.c_str());
  close(file_);
}

std::optional<Cache::Claim> Cache::claim(llvm::StringRef key) const {
  if (!isOn())
    return Claim();
  std::string path = pathOf(key, ".psi-lock");
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
  if (file >= 0 && flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(file);
    return std::nullopt;
  }
  return Claim(file, std::move(path));
}

void Cache::prune(uint64_t maxBytes) const {
  if (!isOn())
    return;
  struct File {
    time_t age;
    uint64_t bytes;
    std::string path;
  };
  std::vector<File> entries;
  std::error_code error;
  for (fs::directory_iterator file(folder_, error), end; !error && file != end; file.increment(error)) {
    // The folder may hold the user's own files too.
    const llvm::StringRef name = llvm::sys::path::filename(file->path());
    const llvm::StringRef extension = llvm::sys::path::extension(name);
    const bool isLeftOver = extension == ".psi-new" || extension == ".psi-lock";
    struct stat status{};
    if ((extension != ".psi" && !isLeftOver) || name.take_while(llvm::isHexDigit).size() != KeyLength ||
        lstat(file->path().c_str(), &status) != 0)
      continue;
    const time_t age = time(nullptr) - status.st_mtime;
    if (age > (isLeftOver ? 1 : MaxAgeDays) * 24 * Hour)
      unlink(file->path().c_str());
    else if (!isLeftOver)
      entries.push_back({age, static_cast<uint64_t>(status.st_size), file->path()});
  }
  std::sort(entries.begin(), entries.end(), [](const File &a, const File &b) { return a.age < b.age; });
  uint64_t total = 0;
  for (const File &entry : entries)
    if ((total += entry.bytes) > maxBytes)
      unlink(entry.path.c_str());
}

} // namespace psi::support
