#include "checker/driver/RunCache.h"

#include "checker/driver/Shards.h"
#include "checker/support/Archive.h"
#include "compile_db/TextFile.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Path.h>

namespace psi::driver {
namespace {

using support::Digest;
using support::pack;

constexpr const char *DefaultFolder = "psi-cache";

/// Without those that say where things are, or how to run and report. One that is not named here counts.
Options decidingOptions(Options options) {
  for (std::string *text :
       {&options.buildPath, &options.config, &options.sourceRoot, &options.database, &options.sarif,
        &options.html, &options.gitlab, &options.baseline, &options.cache, &options.asTyped})
    text->clear();
  options.exitZero = options.stats = options.loops = options.noCache = false;
  options.workers = options.memoryMebibytes = 0;
  // These have had their effect on the Project.
  options.paths = options.extraArguments = options.queryDrivers = {};
  options.checks = options.strict = std::nullopt;
  options.flags.reset();
  options.shard = {};
  return options;
}

std::string textOf(const std::string &path) {
  return llvm::expectedToStdOptional(compile_db::readTextFile(path)).value_or("");
}

} // namespace

support::Cache openCache(const Project &project, const Options &options, const std::string &database,
                         Console &console) {
  if (options.noCache)
    return {};
  std::string folder = options.cache;
  if (folder.empty()) {
    const std::string beside =
        database.empty() ? project.buildFolder : llvm::sys::path::parent_path(database).str();
    folder = compile_db::absolutePath(DefaultFolder, compile_db::realPath(beside.empty() ? "." : beside));
    if (database.empty() && !llvm::sys::fs::is_directory(folder))
      return {};
  }
  support::Cache cache(compile_db::absolutePath(folder));
  if (!cache.problem().empty())
    console.warn("cannot write to the cache '" + folder + "': " + cache.problem());
  return cache;
}

/// The headers of the user's models are not tracked.
bool RunCache::isUsable() const { return cache_.isOn() && project_.config.settings.models.empty(); }

std::string RunCache::keyOfAllShards() const {
  Digest key;
  for (const rules::NamedSetting &model : project_.config.settings.models)
    key.add(textOf(model.name));
  return key.add(files_.digest())
      .add(pack(project_))
      .add(pack(decidingOptions(options_)))
      .add(options_.shard.count)
      .finish();
}

std::string RunCache::key() const {
  return Digest().add(keyOfAllShards()).add(options_.shard.index).finish();
}

std::unique_ptr<reuse::Store> RunCache::openStore() const {
  if (!cache_.isOn())
    return nullptr;
  // The other settings reach the analyses only through the IR and the Program. The folders keep the builds of
  // one cache from pushing each other out.
  Digest key;
  key.add(support::buildIdentity())
      .add(pack(project_.config.settings.rules))
      .add(pack(decidingOptions(options_)));
  key.add(project_.scope.root).add(project_.buildFolder);
  return std::make_unique<reuse::Store>(
      cache_, key.finish(),
      reuse::Store::Team{keyOfAllShards(), options_.shard.index - 1, options_.shard.count});
}

std::optional<KeptRun> RunCache::find() const {
  return isUsable() ? support::unpack<KeptRun>(cache_.get(key()).value_or("")) : std::nullopt;
}

void RunCache::keep(const KeptRun &run) const {
  if (!isUsable())
    return;
  // The rows quote the sources as they are now, and one may have been edited since it was compiled.
  frontend::FileStates states;
  const auto isAsCompiled = [&](const LoweredFiles::File &file) { return states.areAsFound(file.result); };
  if (llvm::all_of(files_.files(), isAsCompiled))
    cache_.put(key(), pack(run));
  cache_.prune();
}

std::string RunCache::inputs() const {
  const Scope &scope = project_.scope;
  const auto portable = [&](llvm::StringRef text) {
    return llvm::join(llvm::split(text, scope.root), "<root>");
  };

  Digest settings;
  rules::Settings rules = project_.config.settings;
  for (const rules::NamedSetting &model : std::exchange(rules.models, {}))
    settings.add(textOf(model.name));
  rules.modelArguments.clear();
  settings.add(pack(rules)).add(pack(project_.config.opaque)).add(pack(scope.exclude));
  settings.add(pack(project_.strict)).add(pack(decidingOptions(options_)));
  for (const std::string &filter : scope.filters)
    settings.add(portable(filter));

  Digest sources;
  for (const auto [command, file] : llvm::zip_equal(project_.build.commands, files_.files())) {
    for (const std::string &argument : command.arguments)
      sources.add(portable(argument));
    sources.add(file.compiles);
    for (const frontend::FileRead &read : file.result.filesRead)
      sources.add(read.hash);
  }
  for (const compile_db::LeftOut &entry : project_.build.leftOut)
    sources.add(portable(entry.file));
  return joinInputs(support::buildIdentity(), settings.finish(), sources.finish());
}

} // namespace psi::driver
