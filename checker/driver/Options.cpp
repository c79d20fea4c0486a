#include "checker/driver/Options.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/Threading.h>

#include <variant>

namespace psi::driver {
namespace {

using llvm::StringRef;
using Action = Options::Action;
using Words = std::vector<std::string>;

/// Stores a value, or returns what it should have been.
using Reader = const char *(*)(Options &, StringRef);

struct Option {
  StringRef name;
  StringRef value; ///< empty if it takes none; in brackets if it is optional
  std::variant<Action, bool Options::*, std::string Options::*, Words Options::*, Reader> effect;
  StringRef help;
  StringRef heading = ""; ///< of the group that starts here
};

const char *readChecks(Options &options, StringRef list) {
  options.checks = options.checks ? *options.checks + "," + list.str() : list.str();
  return nullptr;
}

const char *readStrict(Options &options, StringRef list) {
  options.strict = (options.strict ? *options.strict + "," : "") + (list.empty() ? "*" : list.str());
  return nullptr;
}

const char *readDepth(Options &options, StringRef text) {
  const bool isValid = llvm::to_integer(text, options.depth.emplace(), 10) && *options.depth <= 64;
  return isValid ? nullptr : "a number from 0 to 64";
}

const char *readWorkers(Options &options, StringRef text) {
  const bool isValid =
      llvm::to_integer(text, options.workers, 10) && options.workers >= 1 && options.workers <= 1024;
  return isValid ? nullptr : "a number from 1 to 1024";
}

const char *readMemory(Options &options, StringRef text) {
  return llvm::to_integer(text, options.memoryMebibytes, 10) ? nullptr : "a number of mebibytes";
}

const char *readShard(Options &options, StringRef text) {
  auto &[index, count] = options.shard;
  const bool isValid = llvm::to_integer(text.split('/').first, index, 10) &&
                       llvm::to_integer(text.split('/').second, count, 10) && index >= 1 && index <= count;
  return isValid ? nullptr : "I/N with I from 1 to N";
}

const char *readExplain(Options &options, StringRef text) {
  auto [file, line] = text.rsplit(':');
  if (unsigned number = 0; llvm::to_integer(file.rsplit(':').second, number, 10))
    std::tie(file, line) = file.rsplit(':'); // pasted from a finding, with its column
  options.action = Action::Explain;
  options.explain.file = file;
  const bool isValid =
      !file.empty() && llvm::to_integer(line, options.explain.line, 10) && options.explain.line > 0;
  return isValid ? nullptr : "FILE:LINE";
}

// clang-format off
constexpr Option Table[] = {
    {"-p", "PATH", &Options::buildPath, "build folder, or its compile_commands.json (default: ., then build/)", "What to read"},
    {"--config", "FILE", &Options::config, "settings (default: the nearest .psi.yaml)"},
    {"--extra-arg", "FLAG", &Options::extraArguments, "add a compiler flag to every command; may be repeated"},
    {"--query-driver", "GLOB", &Options::queryDrivers, "compilers that may be run to find their headers; may be repeated"},

    {"--checks", "LIST", readChecks, "rules to run: globs joined by commas, '-name' removes (default: all)", "What to check"},
    {"--strict", "[=LIST]", readStrict, "unproved checks of these rules (default: all) are findings too"},
    {"--whole-program", "", &Options::wholeProgram, "only main and the --entry functions are called from outside"},
    {"--entry", "NAME", &Options::entries, "a function called from outside; implies --whole-program"},
    {"--balanced-locks", "", &Options::balancedLocks, "assume that unseen code and callbacks keep locks balanced"},
    {"--distinct-locks", "", &Options::distinctLocks, "assume that different members are different locks"},
    {"--setuid", "", &Options::setuid, "the program starts with effective user id 0 and another real id"},
    {"-k", "N", readDepth, "deepest structural invariant to try"},

    {"--db", "FILE", &Options::database, "SQLite database (default: psi.db in the build folder, else in .)", "What to write"},
    {"--sarif", "FILE", &Options::sarif, "SARIF 2.1.0 (default: psi.sarif in the build folder, else in .)"},
    {"--html", "FILE", &Options::html, "a report for the browser, in one file"},
    {"--gitlab", "FILE", &Options::gitlab, "GitLab's Code Quality report"},
    {"--baseline", "FILE", &Options::baseline, "an earlier database or SARIF file; only new findings count"},
    {"--source-root", "DIR", &Options::sourceRoot, "what paths are relative to (default: the sources' git work tree)"},
    {"--exit-zero", "", &Options::exitZero, "exit with status 0 even if there are findings"},
    {"--loops", "", &Options::loops, "print the loops with their bounds, worst first"},
    {"--stats", "", &Options::stats, "print time by phase, checks by method and the slowest functions"},

    {"-j", "N", readWorkers, "workers (default: all cores)", "How to run"},
    {"--memory", "MIB", readMemory, "what the prover keeps before it trades time for memory (default: 4096)"},
    {"--cache", "DIR", &Options::cache, "what later runs reuse (default: beside the database)"},
    {"--no-cache", "", &Options::noCache, "neither read nor write the cache"},
    {"--shard", "I/N", readShard, "do part I, from 1, of N"},

    {"--merge", "", Action::Merge, "join the databases of shards, or take one, and write the outputs", "Instead of a usual run"},
    {"--explain", "FILE:LINE", readExplain, "show each check on that line, with what proved it or is missing"},
    {"--suggest-config", "", Action::SuggestConfig, "print settings for the tagged unions that the code uses"},
    {"--dump-ir", "", Action::DumpIr, "print the program as psi analyses it"},
    {"--list-checks", "", Action::ListChecks, "list the rules"},
    {"--version", "", Action::Version, "print the version"},
    {"--help", "", Action::Help, "print this text"},
};
// clang-format on

/// The option that a word names, and the value that is joined to it.
std::pair<const Option *, std::optional<StringRef>> recognise(StringRef word) {
  if (word == "-h")
    word = "--help";
  // Long options work with one dash too, as they do in clang-tidy.
  const auto [name, value] = word.drop_front(word.starts_with("--") ? 2 : 1).split('=');
  for (const Option &option : Table)
    if (option.name.ltrim('-') == name)
      return {&option, word.contains('=') ? std::optional(value) : std::nullopt};
  for (const Option &option : Table)
    if (option.name.size() == 2 && word.starts_with(option.name))
      return {&option, word.drop_front(2)};
  return {};
}

llvm::Error unknownOption(StringRef word) {
  std::vector<StringRef> names;
  for (const Option &option : Table)
    names.push_back(option.name);
  const StringRef name = word.split('=').first;
  const StringRef nearest = nearestTo(name, names);
  const std::string hint = word.starts_with("-I") || word.starts_with("-D") || word.starts_with("-std=")
                               ? "compiler flags go after '--', or in --extra-arg"
                           : name.size() > 2 && name.edit_distance(nearest) <= 3
                               ? "did you mean '" + nearest.str() + "'?"
                               : "see run-psi --help";
  return llvm::createStringError("unknown option '" + name + "'; " + hint);
}

llvm::Error apply(const Option &option, StringRef value, Options &options) {
  if (const auto *action = std::get_if<Action>(&option.effect))
    options.action = *action;
  else if (const auto *flag = std::get_if<bool Options::*>(&option.effect))
    options.**flag = true;
  else if (const auto *text = std::get_if<std::string Options::*>(&option.effect))
    options.**text = value;
  else if (const auto *list = std::get_if<Words Options::*>(&option.effect))
    (options.**list).push_back(value.str());
  else if (const char *wanted = std::get<Reader>(option.effect)(options, value))
    return llvm::createStringError(option.name + " needs " + wanted + ", not '" + value + "'");
  return llvm::Error::success();
}

Words splitAtCommas(const Words &lists) {
  Words items;
  for (const std::string &list : lists)
    for (const StringRef item : llvm::split(list, ','))
      if (!item.trim().empty())
        items.push_back(item.trim().str());
  return items;
}

std::string quoteForShell(llvm::ArrayRef<std::string> words) {
  Words quoted;
  for (const std::string &word : words) {
    const bool isPlain = !word.empty() && llvm::all_of(word, [](char c) {
      return llvm::isAlnum(c) || StringRef("-_=/.,:+@%").contains(c);
    });
    quoted.push_back(isPlain ? word : "'" + llvm::join(llvm::split(word, '\''), "'\\''") + "'");
  }
  return llvm::join(quoted, " ");
}

llvm::Error checkCombination(const Options &options) {
  if (options.action >= Action::ListChecks)
    return llvm::Error::success();
  if (options.flags && !options.buildPath.empty())
    return llvm::createStringError(
        "-p and '--' exclude each other; add flags to a build's commands with --extra-arg");
  if (options.flags && options.paths.empty())
    return llvm::createStringError("no C file is named before '--'");
  if (options.action == Action::Merge && options.paths.empty())
    return llvm::createStringError("--merge needs at least one database");
  return llvm::Error::success();
}

} // namespace

llvm::Expected<Options> parseOptions(llvm::ArrayRef<std::string> arguments) {
  Options options;
  options.asTyped = quoteForShell(arguments);
  options.workers = llvm::hardware_concurrency().compute_thread_count();
  for (size_t at = 0; at < arguments.size(); ++at) {
    const StringRef word = arguments[at];
    if (word == "--") {
      options.flags = arguments.drop_front(at + 1).vec();
      break;
    }
    if (!word.starts_with("-")) {
      options.paths.push_back(word.str());
      continue;
    }
    auto [option, value] = recognise(word);
    if (!option)
      return unknownOption(word);
    const bool needsValue = !option->value.empty() && !option->value.starts_with("[");
    const bool nextIsValue =
        at + 1 < arguments.size() && (!arguments[at + 1].starts_with("--") || option->name == "--extra-arg");
    if (needsValue && !value && nextIsValue)
      value = arguments[++at];
    if (needsValue && value.value_or("").empty())
      return llvm::createStringError(option->name + " needs a value: " + option->name + " " + option->value);
    if (option->value.empty() && value && option->name == "--merge")
      options.paths.push_back(value->str());
    else if (option->value.empty() && value)
      return llvm::createStringError(option->name + " takes no value");
    if (llvm::Error error = apply(*option, value.value_or(""), options))
      return error;
  }
  options.entries = splitAtCommas(options.entries);
  options.queryDrivers = splitAtCommas(options.queryDrivers);
  options.wholeProgram |= !options.entries.empty();
  if (llvm::Error error = checkCombination(options))
    return error;
  return options;
}

std::string helpText() {
  std::string text =
      "psi checks C programs: every check is proved, failed with a witness, or unproved with a reason.\n\n"
      "Usage:\n"
      "  run-psi -p build/                  every C file in build/compile_commands.json\n"
      "  run-psi -p build/ src/net/ main.c  the whole program is read; results are for these paths\n"
      "  run-psi a.c b.c -- -Iinclude -DX   no compilation database; the files form one program\n";
  for (const Option &option : Table) {
    if (!option.heading.empty())
      text += fmt::format("\n{}:\n", option.heading.str());
    const char *gap = option.value.starts_with("[") ? "" : " ";
    text += fmt::format("  {:<21}{}\n", (option.name + gap + option.value).str(), option.help.str());
  }
  return text +
         "\nExit status: 0 no findings; 1 findings; 2 bad usage, or some file could not be analysed.\n";
}

StringRef nearestTo(StringRef word, llvm::ArrayRef<StringRef> candidates) {
  return *llvm::min_element(candidates, [&](StringRef a, StringRef b) {
    return word.edit_distance_insensitive(a) < word.edit_distance_insensitive(b);
  });
}

} // namespace psi::driver
