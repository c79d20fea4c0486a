#include "compile_db/Command.h"

#include "compile_db/QueryDriver.h"
#include "compile_db/Target.h"
#include "compile_db/TextFile.h"

#include <clang/Driver/Options.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Option/ArgList.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Path.h>

namespace psi::compile_db {
namespace {

using llvm::StringRef;
using Words = std::vector<std::string>;
using namespace clang::driver::options;

bool startsWithAny(StringRef text, std::initializer_list<StringRef> prefixes) {
  return llvm::any_of(prefixes, [&](StringRef prefix) { return text.starts_with(prefix); });
}

/// The position of the compiler, after any wrappers with their own options and variables.
size_t findCompiler(const Words &words) {
  size_t at = 0;
  for (; at + 1 < words.size(); ++at) {
    const StringRef word = words[at];
    const StringRef name = llvm::sys::path::filename(word);
    const bool isEnv = at > 0 && llvm::sys::path::filename(words[0]) == "env";
    if (isEnv && (word == "-u" || word == "--unset") && at + 2 < words.size()) {
      ++at;
      continue;
    }
    const bool isVariable =
        !word.starts_with("-") && word.take_until([](char c) { return c == '/'; }).contains('=');
    const bool isWrapper =
        llvm::is_contained<StringRef>({"ccache", "sccache", "distcc", "icecc", "buildcache", "env"}, name);
    // `distcc -c a.c` names no compiler.
    const bool standsAlone = name != "env" && StringRef(words[at + 1]).starts_with("-");
    if (!(isVariable || (isEnv && word.starts_with("-")) || (isWrapper && !standsAlone)))
      break;
  }
  return at;
}

/// Replaces each @file, and unwraps what is passed through to the preprocessor.
llvm::Error expand(llvm::ArrayRef<std::string> words, const std::string &directory, Words &flags,
                   unsigned &filesLeft) {
  for (StringRef word : words) {
    if (word.consume_front("@")) {
      if (filesLeft-- == 0)
        return llvm::createStringError("response file '" + word + "' includes itself");
      auto text = readTextFile(absolutePath(word, directory));
      if (!text)
        return text.takeError();
      if (auto error = expand(splitCommand(*text), directory, flags, filesLeft))
        return error;
    } else if (word.consume_front("-Wp,")) {
      for (const StringRef part : llvm::split(word, ','))
        flags.push_back(part.str());
    } else if (word != "-Xpreprocessor") {
      flags.push_back(word.str());
    }
  }
  return llvm::Error::success();
}

/// Flags that load code, write files, or only steer code generation and diagnostics.
bool isIrrelevant(StringRef flag) {
  return startsWithAny(flag, {"-fplugin",
                              "-fpass-plugin",
                              "-fprofile",
                              "-fcs-profile",
                              "-fauto-profile",
                              "-fcoverage",
                              "-ftest-coverage",
                              "-ftime-",
                              "-fproc-stat",
                              "-fsave-",
                              "-foptimization-record",
                              "-fcrash-",
                              "-fstack-usage",
                              "-fmodule",
                              "-fimplicit-module",
                              "-fpch",
                              "-fsanitize",
                              "-fno-sanitize",
                              "-flto",
                              "-fthinlto",
                              "-fdiagnostics",
                              "-fcolor",
                              "-fmessage",
                              "-fdebug",
                              "-ffile-prefix",
                              "-fopenmp",
                              "-fpic",
                              "-fPIC",
                              "-fpie",
                              "-fPIE",
                              "-fuse-ld",
                              "-fembed",
                              "-fsyntax-only",
                              "-ferror-limit",
                              "-ftrivial-auto-var-init",
                              "-mllvm",
                              "-mtune=",
                              "-module",
                              "-include-pch",
                              "-ivfs"});
}

bool changesLayout(StringRef flag) {
  return llvm::is_contained<StringRef>({"-mint8", "-mint32", "-mshort", "-mlarge"}, flag) ||
         startsWithAny(flag, {"-fsso-struct=", "-mstructure-size-boundary="});
}

/// The flags of one entry, sorted by what psi does with them.
class Flags {
public:
  Flags(const Words &words, const std::string &directory, bool keepUnknown)
      : directory_(directory), keepUnknown_(keepUnknown) {
    std::vector<const char *> pointers;
    for (const std::string &word : words)
      pointers.push_back(word.c_str());
    unsigned missingAt = 0;
    unsigned missingCount = 0;
    const llvm::opt::InputArgList parsed = clang::driver::getDriverOptTable().ParseArgs(
        pointers, missingAt, missingCount, llvm::opt::Visibility(ClangOption));
    for (const llvm::opt::Arg *flag : parsed)
      add(*flag, parsed);
  }

  Words kept;
  Words forQuery; ///< every flag, each as one word
  std::string language;
  std::string optimisation;
  bool namesTarget = false;
  std::string lostLayout; ///< a flag that changes how data is laid out, and that Clang does not have

private:
  void add(const llvm::opt::Arg &flag, const llvm::opt::ArgList &list) {
    const llvm::opt::Option &option = flag.getOption();
    const auto isAny = [&](std::initializer_list<unsigned> ids) {
      return llvm::any_of(ids, [&](unsigned id) { return option.matches(id); });
    };
    const std::string text = flag.getAsString(list);
    const StringRef value = flag.getNumValues() > 0 ? flag.getValue() : "";
    forQuery.push_back(text);
    if (option.matches(OPT_x)) {
      if (language.empty() || !sawInput_)
        language = value == "none" ? "" : value;
    } else if (option.matches(OPT_INPUT)) {
      sawInput_ |= !llvm::sys::path::extension(value).empty() && !value.ends_with(".d");
    } else if (option.matches(OPT_O_Group)) {
      optimisation = text;
    } else if (option.matches(OPT_include) || (option.matches(OPT_Xclang) && lastForClang_ == "-include")) {
      // Past Clang's driver, which would look for a precompiled form of the header.
      llvm::append_range(kept, Words{"-Xclang", "-include", "-Xclang", value.str()});
    } else if (isAny({OPT_I, OPT_isystem, OPT_iquote, OPT_idirafter}) && !startsWithAny(value, {"=", "$"})) {
      kept.push_back(option.getPrefixedName().str() + absolutePath(value, directory_));
    } else if (option.matches(OPT__sysroot_EQ)) {
      kept.push_back(forQuery.back() = "--sysroot=" + absolutePath(value, directory_));
    } else if (option.matches(OPT_target)) {
      kept.push_back(forQuery.back() = "--target=" + value.str());
      namesTarget = true;
    } else if (isAny({OPT_D, OPT_U})) {
      if (!value.starts_with("_FORTIFY_SOURCE"))
        kept.push_back(option.getPrefixedName().str() + value.str());
    } else if (option.matches(OPT_UNKNOWN)) {
      if (changesLayout(text))
        lostLayout = text;
      if (keepUnknown_ && !startsWithAny(text, {"-f", "-m"}))
        kept.push_back(text);
    } else if (!isIrrelevant(text) && !option.hasFlag(Unsupported) &&
               (isAny({OPT_I_Group, OPT_i_Group, OPT_std_EQ, OPT_ansi, OPT_undef, OPT_trigraphs, OPT_pthread,
                       OPT_nostdinc, OPT_nostdlibinc, OPT_nobuiltininc, OPT_gcc_toolchain,
                       OPT_gcc_install_dir_EQ}) ||
                startsWithAny(text, {"-f", "-m"}))) {
      llvm::opt::ArgStringList rendered;
      flag.render(list, rendered);
      llvm::append_range(kept, rendered);
    }
    lastForClang_ = option.matches(OPT_Xclang) ? value : "";
  }

  const std::string &directory_;
  bool keepUnknown_;
  bool sawInput_ = false;
  std::string lastForClang_;
};

std::string languageOf(StringRef file, StringRef compiler, const std::string &named) {
  if (!named.empty())
    return named;
  const StringRef extension = llvm::sys::path::extension(file);
  if (extension == ".c")
    return llvm::sys::path::filename(compiler).contains("++") ? "c++" : "c";
  return extension == ".i" ? "cpp-output" : extension == ".h" ? "c-header" : "other";
}

/// Old C that GCC 12 takes, and Clang 19 does not unless told to.
constexpr const char *LenientFlags[] = {"-Wno-error=implicit-function-declaration",
                                        "-Wno-error=implicit-int",
                                        "-Wno-error=int-conversion",
                                        "-Wno-error=incompatible-function-pointer-types",
                                        "-Wno-error=return-mismatch",
                                        "-U_FORTIFY_SOURCE"};

void adaptEntry(const Entry &entry, const Options &options, DriverQueries &queries, Commands &result) {
  Command command{.file = realPath(entry.file, entry.directory), .directory = entry.directory};
  const auto leaveOut = [&](std::string reason, bool isError) {
    result.leftOut.push_back({command.file, std::move(reason), isError});
  };
  const size_t compilerAt = findCompiler(entry.arguments);
  const std::string &compiler = entry.arguments[compilerAt];
  Words words;
  unsigned responseFiles = 100;
  llvm::Error unread = expand(llvm::ArrayRef(entry.arguments).drop_front(compilerAt + 1), entry.directory,
                              words, responseFiles);
  const std::string failure = llvm::toString(std::move(unread));
  if (!words.empty() && words.front() == "-cc1")
    return; // the compiler calling itself, which Bear records beside the real command

  const Flags flags(words, entry.directory, options.keepUnknownFlags);
  const std::string language = languageOf(entry.file, compiler, flags.language);
  if (StringRef(language).ends_with("-header"))
    return; // it is read where it is included
  if (language != "c" && language != "cpp-output")
    return leaveOut("not C", false);
  if (!failure.empty())
    return leaveOut(failure, true);
  if (llvm::is_contained<StringRef>({"cl", "clang-cl"}, llvm::sys::path::stem(compiler)))
    return leaveOut("commands in the style of cl.exe are not supported", true);
  if (!llvm::sys::fs::exists(command.file))
    return leaveOut("the file does not exist; if the build generates it, build first", true);

  const Toolchain *toolchain = queries.ask(compiler, entry.directory, flags.forQuery);
  const std::string target = toolchain ? toolchain->target : targetInName(compiler);
  command.arguments = {"clang"};
  if (!flags.namesTarget && !target.empty() && !isHost(target)) {
    llvm::append_range(command.arguments, flagsForTarget(target, compiler));
    command.unaskedCompiler = toolchain ? "" : compiler;
  }
  const auto warn = [&](const std::string &text) {
    if (!llvm::is_contained(result.warnings, text))
      result.warnings.push_back(text);
  };
  const auto namesTarget = [](StringRef flag) { return flag.ltrim('-').starts_with("target"); };
  if (!flags.namesTarget && target.empty() && !isUsualCompiler(compiler) &&
      llvm::none_of(options.extraArguments, namesTarget))
    warn("'" + compiler +
         "' names no target that Clang has, so types have this machine's sizes; if it is a "
         "cross compiler, choose a like target with --extra-arg=--target=TRIPLE, or ask it with "
         "--query-driver");
  if (!flags.lostLayout.empty())
    warn("Clang has no " + flags.lostLayout + ", so types may be laid out otherwise than in the build");
  llvm::append_range(command.arguments, flags.kept);
  if (toolchain) {
    command.arguments.emplace_back("-nostdlibinc");
    for (const std::string &folder : toolchain->includeFolders)
      command.arguments.push_back("-idirafter" + folder);
  }
  llvm::append_range(command.arguments, LenientFlags);
  llvm::append_range(command.arguments, options.extraArguments);
  // The path as the build spells it: includes are looked for beside a link, not beside what it points to.
  llvm::append_range(command.arguments, Words{"-x", language, absolutePath(entry.file, entry.directory)});
  command.optimisation = flags.optimisation;
  if (!llvm::sys::fs::is_directory(command.directory))
    command.directory = llvm::sys::path::parent_path(command.file);
  result.commands.push_back(std::move(command));
}

/// What decides the code that a command compiles.
auto meaningOf(const Command &command) {
  const bool usesDirectory = llvm::any_of(
      command.arguments, [](StringRef flag) { return flag == "-include" || flag == "-imacros"; });
  return std::tuple(StringRef(command.file), llvm::ArrayRef(command.arguments).drop_back(),
                    llvm::sys::path::parent_path(command.arguments.back()),
                    usesDirectory ? StringRef(command.directory) : "");
}

/// Whether the error quotes the flag, or the value that it gives.
bool blames(StringRef error, StringRef flag) {
  const auto [name, value] = flag.split('=');
  return error.contains(("'" + flag + "'").str()) ||
         (!value.empty() &&
          (error.contains(("'" + name + "='").str()) || error.contains(("'" + value + "'").str())));
}

} // namespace

llvm::Expected<Commands> adapt(const std::vector<Entry> &entries, const Options &options) {
  auto queries = DriverQueries::allowing(options.queryDrivers);
  if (!queries)
    return queries.takeError();
  Commands result;
  for (const Entry &entry : entries)
    adaptEntry(entry, options, *queries, result);
  llvm::append_range(result.warnings, queries->warnings());

  std::vector<Command> &commands = result.commands;
  llvm::sort(commands, [](const Command &a, const Command &b) {
    return std::tie(a.file, a.arguments, a.directory) < std::tie(b.file, b.arguments, b.directory);
  });
  commands.erase(
      llvm::unique(commands, [](const Command &a, const Command &b) { return meaningOf(a) == meaningOf(b); }),
      commands.end());
  return result;
}

std::optional<std::string> repair(Command &command, StringRef error) {
  Words &arguments = command.arguments;
  if (error.starts_with("error: ")) { // no place in the source is named
    const auto rejected = llvm::find_if(
        arguments, [&](StringRef flag) { return startsWithAny(flag, {"-f", "-m"}) && blames(error, flag); });
    if (rejected == arguments.end())
      return std::nullopt;
    const std::string note = "analysed without " + *rejected + ", which Clang rejects";
    arguments.erase(rejected);
    return note;
  }
  if (command.optimisation.empty() || command.optimisation == "-O0" || !error.contains_insensitive("optimi"))
    return std::nullopt;
  arguments.insert(arguments.begin() + 1, std::exchange(command.optimisation, ""));
  return "analysed with " + arguments[1] + ", which the code demands";
}

std::string advice(const Command &command, StringRef error) {
  if (command.unaskedCompiler.empty() || !error.contains("file not found"))
    return "";
  return "to use the cross compiler's headers, add --query-driver '" + command.unaskedCompiler + "'";
}

} // namespace psi::compile_db
