#include "compile_db/QueryDriver.h"

#include "compile_db/TextFile.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileUtilities.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/Program.h>

namespace psi::compile_db {
namespace {

using llvm::StringRef;

bool choosesLibrary(StringRef flag) {
  // A specs file can name programs to run, so only the toolchains' own are passed on.
  if (flag.consume_front("--specs=") || flag.consume_front("-specs="))
    return flag == "nano.specs" || flag == "picolibc.specs";
  for (const StringRef prefix : {"--sysroot=", "--target=", "-march=", "-mcpu=", "-mmcu=", "-mabi="})
    if (flag.starts_with(prefix))
      return true;
  return flag == "-m32" || flag == "-m64" || flag == "-mthumb" || flag == "-nostdinc";
}

/// All that the command prints, in English.
llvm::Expected<std::string> outputOf(const std::vector<std::string> &command,
                                     llvm::ArrayRef<StringRef> moreArguments) {
  llvm::SmallString<128> log;
  if (const std::error_code error = llvm::sys::fs::createTemporaryFile("psi-query", "txt", log))
    return llvm::errorCodeToError(error);
  const llvm::FileRemover remover(log);
  std::vector<StringRef> arguments = {"env", "LC_ALL=C"};
  llvm::append_range(arguments, command);
  llvm::append_range(arguments, moreArguments);
  std::string failure;
  constexpr unsigned Seconds = 30;
  const int status = llvm::sys::ExecuteAndWait("/usr/bin/env", arguments, std::nullopt,
                                               {StringRef(), log.str(), log.str()}, Seconds, 0, &failure);
  if (status != 0)
    return llvm::createStringError(failure.empty() ? "it exited with status " + llvm::itostr(status)
                                                   : failure);
  return readTextFile(log.str().str());
}

llvm::Expected<Toolchain> query(const std::vector<std::string> &command) {
  auto output = outputOf(command, {"-E", "-v", "-x", "c", "/dev/null"});
  if (!output)
    return output.takeError();
  auto ownHeaders = outputOf(command, {"-print-file-name=include"});
  if (!ownHeaders)
    return ownHeaders.takeError();
  const std::string own = realPath(StringRef(*ownHeaders).trim());

  Toolchain toolchain;
  bool inList = false;
  for (StringRef line : llvm::split(*output, '\n')) {
    line = line.trim();
    if (line == "End of search list.")
      return toolchain;
    if (inList) {
      const std::string folder = realPath(line);
      if (folder != own && folder != own + "-fixed")
        toolchain.includeFolders.push_back(folder);
    } else if (line.consume_front("Target: ")) {
      toolchain.target = line;
    } else {
      inList = line.starts_with("#include <...>");
    }
  }
  return llvm::createStringError("it printed no list of folders");
}

} // namespace

llvm::Expected<DriverQueries> DriverQueries::allowing(const std::vector<std::string> &globs) {
  DriverQueries queries;
  for (const std::string &glob : globs) {
    auto pattern = llvm::GlobPattern::create(glob);
    if (!pattern)
      return llvm::createStringError("--query-driver '" + glob + "': " + llvm::toString(pattern.takeError()));
    queries.allowed_.push_back(std::move(*pattern));
  }
  return queries;
}

const Toolchain *DriverQueries::ask(const std::string &compiler, const std::string &directory,
                                    const std::vector<std::string> &flags) {
  if (allowed_.empty())
    return nullptr;
  const auto isAllowed = [&](StringRef name) {
    return llvm::any_of(allowed_, [&](const llvm::GlobPattern &glob) { return glob.match(name); });
  };
  const bool hasFolder = StringRef(compiler).contains('/');
  const auto onPath = llvm::sys::findProgramByName(llvm::sys::path::filename(compiler));
  // Without "..", so that /usr/bin/* cannot be left. A bare name allows only the program on PATH.
  llvm::SmallString<128> path(hasFolder ? absolutePath(compiler, directory) : onPath ? *onPath : compiler);
  llvm::sys::path::remove_dots(path, /*remove_dot_dot=*/true);
  const bool isOnPath = onPath && *onPath == path;
  if (!isAllowed(path) && !(isOnPath && isAllowed(llvm::sys::path::filename(path))))
    return nullptr;

  std::vector<std::string> command = {path.str().str()};
  llvm::copy_if(flags, std::back_inserter(command), choosesLibrary);
  const auto [answer, isNew] = answers_.try_emplace(command);
  if (isNew) {
    if (auto toolchain = query(command))
      answer->second = std::move(*toolchain);
    else
      failures_.push_back("cannot ask '" + llvm::join(command, " ") +
                          "' for its headers: " + llvm::toString(toolchain.takeError()));
  }
  return answer->second ? &*answer->second : nullptr;
}

std::vector<std::string> DriverQueries::warnings() const {
  if (!allowed_.empty() && answers_.empty())
    return {"--query-driver matches no compiler of this build"};
  return failures_;
}

} // namespace psi::compile_db
