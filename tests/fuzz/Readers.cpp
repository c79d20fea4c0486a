#include "tests/fuzz/Readers.h"

#include "checker/driver/Config.h"
#include "checker/models/Format.h"
#include "checker/rules/TagCondition.h"
#include "checker/support/Archive.h"
#include "checker/support/Cache.h"
#include "compile_db/Command.h"
#include "reports/Formats.h"
#include "reports/Suppression.h"

namespace psi::fuzz {
namespace {

using llvm::StringRef;

template <typename T> std::optional<T> accepted(llvm::Expected<T> result) {
  if (result)
    return std::move(*result);
  [[maybe_unused]] const std::string message = llvm::toString(result.takeError());
  assert(!message.empty() && "an error says why");
  return std::nullopt;
}

template <typename T> bool unpacks(StringRef bytes) {
  const std::optional<T> value = support::unpack<T>(bytes);
  assert(!value || support::pack(support::unpack<T>(support::pack(*value)).value()) == support::pack(*value));
  return value.has_value();
}

bool readCache(StringRef bytes) {
  const std::string key(32, '0');
  assert(support::openEntry(key, support::headerOf(key, bytes) + std::string(bytes)) == bytes);
  const bool isEntry = support::openEntry(key, bytes).has_value();
  return unpacks<ir::Module>(bytes) || unpacks<reports::Report>(bytes) || isEntry;
}

bool readSettings(StringRef bytes) {
  const std::optional<driver::Config> config = accepted(driver::parseConfig(bytes, "/project/.psi.yaml"));
  for (const rules::UnionSetting &setting :
       config ? config->settings.unions : decltype(config->settings.unions)())
    accepted(rules::TagCondition::parse({}, ir::NoId, setting.when));
  return config.has_value();
}

bool readCommands(StringRef bytes) {
  std::optional<std::vector<compile_db::Entry>> entries =
      accepted(compile_db::parseDatabase(bytes, "/project/compile_commands.json"));
  if (!entries)
    return false;
  // The bytes must not choose a file to read.
  for (compile_db::Entry &entry : *entries)
    llvm::erase_if(entry.arguments, [](StringRef argument) { return argument.contains('@'); });
  llvm::erase_if(*entries, [](const compile_db::Entry &entry) { return entry.arguments.empty(); });
  return accepted(compile_db::adapt(*entries, {})).has_value();
}

bool readFormat(StringRef bytes) {
  const std::u32string text(bytes.bytes_begin(), bytes.bytes_end());
  const models::Format printed = models::parsePrintFormat(text);
  const models::Format scanned = models::parseScanFormat(text);
  assert(std::max(printed.conversions.size(), scanned.conversions.size()) <= bytes.count('%'));
  assert(printed.literalLength <= bytes.size());
  return printed.error.empty() || scanned.error.empty();
}

bool readBaseline(StringRef bytes) {
  return !compile_db::isNestedTooDeeply(bytes) && accepted(reports::parseSarifBaseline(bytes));
}

bool readComments(StringRef bytes) {
  reports::Report report{.rules = {{"assert"}}, .files = {{"a.c", bytes.str()}}};
  report.checks.push_back({.rule = "assert", .position = {.line = 2}, .finding = reports::Finding{}});
  return reports::applySuppressions(report, {"assert"}).empty();
}

} // namespace

llvm::ArrayRef<Reader> readers() {
  static constexpr Reader All[] = {{"cache", readCache},       {"settings", readSettings},
                                   {"commands", readCommands}, {"formats", readFormat},
                                   {"baseline", readBaseline}, {"comments", readComments}};
  return All;
}

} // namespace psi::fuzz
