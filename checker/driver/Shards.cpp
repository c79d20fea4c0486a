#include "checker/driver/Shards.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>

#include <map>

namespace psi::driver {
namespace {

using llvm::StringRef;
using reports::Report;

llvm::Error refuse(const std::string &why) { return llvm::createStringError("cannot merge: " + why); }

std::optional<Shard> shardOf(const Report &report) {
  Shard shard;
  const auto [index, count] = StringRef(report.run.shard).split('/');
  const bool isValid = llvm::to_integer(index, shard.index, 10) && llvm::to_integer(count, shard.count, 10) &&
                       shard.index >= 1 && shard.index <= shard.count;
  return isValid ? std::optional(shard) : std::nullopt;
}

/// How two shards' inputs differ, in the order of joinInputs.
const char *differenceOf(StringRef first, StringRef second) {
  for (const char *part : {"another build of psi", "other settings"}) {
    if (first.split(' ').first != second.split(' ').first)
      return part;
    first = first.split(' ').second;
    second = second.split(' ').second;
  }
  return "other sources or compiler flags";
}

/// The part whose inputs most others share, so that the odd one out is the one that is blamed.
const NamedReport &typicalOf(const std::vector<NamedReport> &parts) {
  llvm::StringMap<unsigned> votes;
  for (const NamedReport &part : parts)
    ++votes[part.report.run.inputs];
  return *llvm::max_element(parts, [&](const NamedReport &a, const NamedReport &b) {
    return votes[a.report.run.inputs] < votes[b.report.run.inputs];
  });
}

llvm::Error checkParts(const std::vector<NamedReport> &parts) {
  for (const auto &[path, report] : parts)
    if (!shardOf(report))
      return refuse(fmt::format("'{}' holds a whole run, not a shard", path));
  const NamedReport &typical = typicalOf(parts);
  const unsigned count = shardOf(typical.report)->count;
  std::map<unsigned, std::string> given;
  for (const auto &[path, report] : parts) {
    const Shard shard = *shardOf(report);
    if (shard.count != count)
      return refuse(fmt::format("'{}' is shard {}, but '{}' is shard {}", path, report.run.shard,
                                typical.path, typical.report.run.shard));
    if (report.run.inputs != typical.report.run.inputs)
      return refuse(fmt::format("shard {} ('{}') was made with {} than shard {} ('{}')", report.run.shard,
                                path, differenceOf(report.run.inputs, typical.report.run.inputs),
                                typical.report.run.shard, typical.path));
    if (const auto [earlier, isNew] = given.try_emplace(shard.index, path); !isNew)
      return refuse(
          fmt::format("shard {} is repeated: '{}' and '{}'", report.run.shard, earlier->second, path));
  }
  constexpr size_t MostNamed = 10;
  const size_t absent = count - given.size();
  std::vector<std::string> missing;
  for (unsigned index = 1; missing.size() < std::min(absent, MostNamed); ++index)
    if (!given.contains(index))
      missing.push_back(fmt::format("{}/{}", index, count));
  if (absent == 0)
    return llvm::Error::success();
  const std::string more = absent > MostNamed ? fmt::format(" and {} more", absent - MostNamed) : "";
  return refuse(absent == 1 ? "shard " + missing.front() + " is missing"
                            : "shards " + llvm::join(missing, ", ") + more + " are missing");
}

/// Gives all parts one table of files, which is returned: each has only those that its own traces pass
/// through.
std::vector<reports::File> uniteFiles(std::vector<NamedReport> &parts) {
  std::map<std::string, std::string> texts;
  for (NamedReport &part : parts)
    for (reports::File &file : part.report.files)
      if (std::string &text = texts[file.path]; text.empty())
        text = std::move(file.text);
  std::vector<reports::File> files;
  llvm::StringMap<uint32_t> numbers;
  for (auto &[path, text] : texts) {
    numbers[path] = static_cast<uint32_t>(files.size());
    files.push_back({path, std::move(text)});
  }
  for (NamedReport &part : parts) {
    const auto renumber = [&](reports::Position &position) {
      position.file = numbers.lookup(part.report.pathOf(position));
    };
    for (reports::Check &check : part.report.checks) {
      renumber(check.position);
      check.begin.file = check.end.file = check.position.file;
      if (check.finding)
        for (reports::Step &step : check.finding->trace)
          renumber(step.position);
    }
    for (reports::Loop &loop : part.report.loops)
      renumber(loop.position);
    for (reports::Function &function : part.report.functions)
      renumber(function.position);
  }
  return files;
}

/// Rows with equal keys keep their order.
template <typename Row, typename KeyOf> void sortBy(llvm::MutableArrayRef<Row> rows, KeyOf keyOf) {
  std::vector<Row *> order;
  llvm::append_range(order, llvm::make_pointer_range(rows));
  llvm::sort(order, [&](Row *a, Row *b) { return std::pair(keyOf(*a), a) < std::pair(keyOf(*b), b); });
  std::vector<Row> sorted;
  for (Row *row : order)
    sorted.push_back(std::move(*row));
  llvm::move(sorted, rows.begin());
}

void sortRows(Report &report) {
  using reports::Check;
  llvm::StringMap<size_t> ruleOrder;
  for (const auto [index, rule] : llvm::enumerate(report.rules))
    ruleOrder[rule.name] = index;
  sortBy<Check>(report.checks, [](const Check &check) { return check.position; });
  // Only a macro that defines several functions puts the checks of two shards at one place.
  for (llvm::MutableArrayRef<Check> rest = report.checks; !rest.empty();) {
    const auto here = rest.take_while([&](const Check &check) { return check.position == rest[0].position; });
    if (llvm::any_of(here, [&](const Check &check) { return check.function != here[0].function; }))
      sortBy(here, [&](const Check &check) {
        return std::tuple(ruleOrder.lookup(check.rule), check.argument - 1, check.end,
                          StringRef(check.function));
      });
    rest = rest.drop_front(here.size());
  }
  sortBy<reports::Loop>(report.loops,
                        [](const auto &loop) { return std::tie(loop.position, loop.function); });
  sortBy<reports::Function>(report.functions,
                            [](const auto &row) { return std::tie(row.position, row.name); });
}

template <typename Row> void moveRows(std::vector<Row> &from, std::vector<Row> &to) {
  std::move(from.begin(), from.end(), std::back_inserter(to));
}

} // namespace

Share::Share(const ir::Module &module, llvm::ArrayRef<ir::CheckId> wanted, Shard shard) : shard_(shard) {
  if (shard.count == 1)
    return;
  llvm::StringMap<uint64_t> weights;
  for (const ir::CheckId check : wanted)
    ++weights[module.nameOf(module.functions[module.checks[check].function])];
  uint64_t before = 0;
  for (const ir::Function &function : module.functions) {
    const std::string &name = module.nameOf(function);
    const uint64_t weight = weights.lookup(name);
    if (owners_.try_emplace(name, (before + weight / 2) * shard.count / (wanted.size() + 1)).second)
      before += weight;
  }
}

void Share::limit(Report &report) const {
  llvm::erase_if(report.checks, [&](const reports::Check &check) { return !has(check.function); });
  llvm::erase_if(report.loops, [&](const reports::Loop &loop) { return !has(loop.function); });
  llvm::erase_if(report.functions, [&](const reports::Function &function) { return !has(function.name); });
}

std::string joinInputs(StringRef build, StringRef settings, StringRef sources) {
  return llvm::join_items(' ', build, settings, sources);
}

llvm::Expected<Report> mergeShards(std::vector<NamedReport> parts) {
  if (parts.size() == 1 && parts.front().report.run.shard.empty())
    return std::move(parts.front().report);
  if (llvm::Error error = checkParts(parts))
    return error;
  llvm::sort(parts, [](const NamedReport &a, const NamedReport &b) {
    return shardOf(a.report)->index < shardOf(b.report)->index;
  });

  const Report &first = parts.front().report;
  Report whole{.run = first.run, .rules = first.rules, .files = uniteFiles(parts)};
  whole.run.shard.clear();
  std::map<std::string, reports::Unit> units;
  for (NamedReport &part : parts) {
    moveRows(part.report.checks, whole.checks);
    moveRows(part.report.loops, whole.loops);
    moveRows(part.report.functions, whole.functions);
    for (const reports::Unit &unit : part.report.units)
      if (reports::Unit &known = units.try_emplace(unit.file, unit).first->second;
          known.status == reports::UnitStatus::Cached) // another shard may have read it
        known = unit;
  }
  llvm::append_range(whole.units, llvm::make_second_range(units));
  sortRows(whole);
  return whole;
}

} // namespace psi::driver
