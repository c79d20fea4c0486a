// A file has two cache entries: its result without the module, which lists the headers that it depends on,
// and the module. So a run that finds its verdicts in the cache reads no IR.
#include "checker/driver/LoweredFiles.h"

#include "checker/support/Archive.h"
#include "checker/support/Workers.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/FileSystem.h>

#include <unistd.h>

namespace psi::driver {
namespace {

namespace fs = llvm::sys::fs;
using frontend::FileStates;

/// How long to wait for another run that is lowering the same file.
constexpr unsigned PatienceMilliseconds = 60000;
constexpr unsigned PauseMilliseconds = 20;

/// What a worker sends back.
struct Reply {
  LoweredFiles::File file;
  std::string module;
};

/// What decides a compilation besides its command and the files that it reads.
std::string digestOfEnvironment() {
  support::Digest digest;
  digest.add(support::buildIdentity()).add(frontend::resourceDirectory());
  for (const char *name : {"CPATH", "C_INCLUDE_PATH", "SDKROOT", "SOURCE_DATE_EPOCH"}) {
    const char *value = std::getenv(name);
    digest.add(value ? value : "");
  }
  return digest.finish();
}

/// Tries again while the command can be repaired.
frontend::Result lowerFile(compile_db::Command command, bool promoteLocals) {
  std::vector<std::string> repairs;
  for (;;) {
    frontend::Result result = frontend::lower(
        {.arguments = command.arguments, .directory = command.directory, .promoteLocals = promoteLocals});
    if (result.module) {
      llvm::append_range(result.notes, repairs);
      return result;
    }
    if (std::optional<std::string> repair = compile_db::repair(command, result.error)) {
      repairs.push_back(std::move(*repair));
      continue;
    }
    if (const std::string advice = compile_db::advice(command, result.error); !advice.empty())
      result.error += "; " + advice;
    return result;
  }
}

} // namespace

LoweredFiles::LoweredFiles(llvm::ArrayRef<compile_db::Command> commands, bool promoteLocals,
                           const support::Cache &cache, unsigned workers, Console &console)
    : commands_(commands), promoteLocals_(promoteLocals), cache_(cache), workers_(workers), console_(console),
      files_(commands.size()), modules_(commands.size()) {
  const std::string environment = digestOfEnvironment();
  FileStates states;
  std::vector<size_t> stale;
  for (const auto [index, command] : llvm::enumerate(commands)) {
    // With the source's hash in the key, the versions of a file on several branches keep an entry each.
    keys_.push_back(support::Digest()
                        .add(environment)
                        .add(promoteLocals)
                        .add(support::pack(command))
                        .add(frontend::hashOfFile(command.file).value_or(0))
                        .finish());
    if (!findInCache(index, states))
      stale.push_back(index);
  }
  lower(std::move(stale));
}

std::string LoweredFiles::moduleKey(size_t index, const frontend::Result &result) const {
  return support::Digest().add(keys_[index]).add(support::pack(result)).finish();
}

bool LoweredFiles::findInCache(size_t index, FileStates &states) {
  auto result = support::unpack<frontend::Result>(cache_.get(keys_[index]).value_or(""));
  if (!result || !states.areAsFound(*result))
    return false;
  files_[index] = {std::move(*result), true, true};
  return true;
}

/// A packed Reply, or nothing if another run is at this file and we are not to wait for it.
std::string LoweredFiles::lowerInWorker(size_t index, bool waits) {
  for (unsigned waited = 0;; waited += PauseMilliseconds) {
    const auto claim = cache_.claim(keys_[index]);
    if (!claim && !waits)
      return "";
    if (!claim && waited < PatienceMilliseconds) {
      usleep(PauseMilliseconds * 1000);
      continue;
    }
    if (FileStates states; findInCache(index, states))
      if (auto module = cache_.get(moduleKey(index, files_[index].result)))
        return support::pack(Reply{files_[index], std::move(*module)});

    Reply reply{{lowerFile(commands_[index], promoteLocals_)}};
    if (std::optional<ir::Module> &module = reply.file.result.module) {
      reply.file.compiles = true;
      reply.module = support::pack(*module);
      module.reset();
      if (cache_.put(moduleKey(index, reply.file.result), reply.module))
        cache_.put(keys_[index], support::pack(reply.file.result));
    }
    return support::pack(reply);
  }
}

void LoweredFiles::lower(std::vector<size_t> indices) {
  // The largest go first, so that no worker is left alone with one.
  std::vector<uint64_t> sizes(commands_.size());
  for (const size_t index : indices)
    if (fs::file_size(commands_[index].file, sizes[index]))
      sizes[index] = 0;
  llvm::sort(indices, [&](size_t a, size_t b) { return std::pair(sizes[b], a) < std::pair(sizes[a], b); });

  // Runs that share the cache, such as shards, divide the files by passing over those that another has
  // claimed.
  const size_t total = indices.size();
  size_t done = 0;
  for (const bool waits : {false, true}) {
    const std::vector<size_t> tasks = std::exchange(indices, {});
    support::runInWorkers(
        tasks.size(), {.workers = workers_}, [&](size_t task) { return lowerInWorker(tasks[task], waits); },
        [&](size_t task, const support::TaskResult &result) {
          const size_t index = tasks[task];
          if (result.failure.empty() && result.output.empty())
            return indices.push_back(index);
          Reply reply =
              support::unpack<Reply>(result.output)
                  .value_or(Reply{{{.error = "the process that was reading it " + result.failure}}});
          files_[index] = std::move(reply.file);
          modules_[index] = std::move(reply.module);
          console_.progress(++done, total);
        });
  }
}

std::string LoweredFiles::digest() const {
  support::Digest digest;
  for (const auto [index, file] : llvm::enumerate(files_))
    digest.add(moduleKey(index, file.result));
  return digest.finish();
}

std::vector<ir::Module> LoweredFiles::takeModules() {
  std::vector<size_t> lost;
  for (const auto [index, file] : llvm::enumerate(files_)) {
    if (file.compiles && modules_[index].empty())
      modules_[index] = cache_.get(moduleKey(index, file.result)).value_or("");
    if (file.compiles && modules_[index].empty())
      lost.push_back(index);
  }
  lower(std::move(lost));

  std::vector<ir::Module> modules;
  for (const auto [index, file] : llvm::enumerate(files_)) {
    if (!file.compiles)
      continue;
    if (auto module = support::unpack<ir::Module>(std::exchange(modules_[index], {})))
      modules.push_back(std::move(*module));
    else
      file = {{.error = "its entry in the cache cannot be read; try --no-cache"}};
  }
  return modules;
}

} // namespace psi::driver
