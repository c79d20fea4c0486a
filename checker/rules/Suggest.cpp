// A use of a union member is a vote for each value that a sibling of the union is known to have there: by a
// test that dominates the use, or by a constant stored in the same block as a write.
#include "checker/rules/Suggest.h"

#include "checker/ir/ControlFlow.h"
#include "checker/ir/Transforms.h"
#include "checker/rules/TagCondition.h"
#include "checker/rules/Unions.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

#include <map>
#include <set>

namespace psi::rules {

using namespace ir;

namespace {

constexpr Wide NoMask = -1;

/// `record->tag & mask` is `value`.
struct Fact {
  ValueId record = NoId;
  FieldId tag = NoId;
  Wide mask = NoMask;
  Wide value = 0;
};

/// A member's path from its struct, and the type that it is cast to, if it is a payload.
using Choice = std::pair<std::string, std::string>;
using Test = std::pair<Wide, Wide>; ///< mask and value
using Votes = std::map<Test, std::map<Choice, unsigned>>;
/// By the struct's member that holds the alternatives, and then by the tag.
using Ballots = std::map<FieldId, std::map<FieldId, Votes>>;

class Collector {
public:
  Collector(const Module &module, const Function &function, Ballots &ballots)
      : module_(module), function_(function), flow_(function), ballots_(ballots) {}

  void run() {
    std::vector<std::vector<Fact>> facts(function_.blocks.size());
    for (const BlockId block : flow_.order()) {
      if (flow_.immediateDominator(block) != NoId)
        facts[block] = facts[flow_.immediateDominator(block)];
      addEntryFacts(block, facts[block]);
      visit(function_.blocks[block], facts[block]);
    }
  }

private:
  const Instruction &at(ValueId id) const { return function_.values[id]; }

  ValueId withoutCasts(ValueId id) const {
    while (at(id).op == Op::Cast)
      id = at(id).operands[0];
    return id;
  }

  /// Whether two values are written the same way, as `a->b` is each time.
  bool looksSame(ValueId a, ValueId b, unsigned depth = 6) const {
    if (a == b)
      return true;
    const bool isPath = llvm::is_contained(
        {Op::Load, Op::Member, Op::Offset, Op::Narrow, Op::Cast, Op::Constant, Op::Address}, at(a).op);
    return isPath && depth > 0 && at(a).op == at(b).op && at(a).imm == at(b).imm &&
           at(a).index == at(b).index &&
           llvm::all_of_zip(at(a).operands, at(b).operands,
                            [&](ValueId x, ValueId y) { return looksSame(x, y, depth - 1); });
  }

  std::optional<Fact> factAt(ValueId address, Wide mask, Wide value) const {
    const Instruction &member = at(address);
    if (member.op != Op::Member || !module_.fields[member.index].type.isInteger() ||
        module_.fields[member.index].isArray)
      return std::nullopt;
    return Fact{member.operands[0], member.index, mask, value};
  }

  std::optional<Fact> factOf(ValueId tested, Wide value) const {
    Wide mask = NoMask;
    tested = withoutCasts(tested);
    if (at(tested).op == Op::And && at(at(tested).operands[1]).op == Op::Constant) {
      mask = at(at(tested).operands[1]).imm;
      tested = withoutCasts(at(tested).operands[0]);
    }
    return at(tested).op == Op::Load ? factAt(at(tested).operands[0], mask, value) : std::nullopt;
  }

  std::optional<Fact> factOfCondition(ValueId condition, bool holds) const {
    const Instruction &test = at(withoutCasts(condition));
    if (test.op != Op::Eq && test.op != Op::Ne && test.op != Op::Xor)
      return std::nullopt;
    const bool constantFirst = at(test.operands[0]).op == Op::Constant;
    const Instruction &constant = at(test.operands[!constantFirst]);
    const ValueId other = test.operands[constantFirst];
    if (constant.op != Op::Constant)
      return std::nullopt;
    const bool equal = (test.op == Op::Eq) == holds;
    if (at(withoutCasts(other)).type.isBoolean() && at(withoutCasts(other)).op != Op::Load)
      return factOfCondition(other, equal == (constant.imm != 0));
    std::optional<Fact> fact = factOf(other, constant.imm);
    if (equal || !fact)
      return fact;
    // Of all inequalities, only that of a single bit gives a value.
    if (fact->mask <= 0 || (fact->mask & (fact->mask - 1)) != 0 || (fact->value & ~fact->mask) != 0)
      return std::nullopt;
    fact->value ^= fact->mask;
    return fact;
  }

  /// Case labels in a row, or tests joined by `||`, each allow one value.
  void addEntryFacts(BlockId block, std::vector<Fact> &facts) const {
    std::vector<Fact> found;
    if (collectEdges(block, found, 16) &&
        llvm::all_of(found, [&](const Fact &fact) { return fact.tag == found.front().tag; }))
      llvm::append_range(facts, found);
  }

  bool collectEdges(BlockId block, std::vector<Fact> &found, unsigned depth) const {
    for (const BlockId from : function_.blocks[block].predecessors) {
      const Block &source = function_.blocks[from];
      const Instruction &last = at(source.body.back());
      if (last.op == Op::Jump) {
        if (source.body.size() > 1 || depth == 0 || !collectEdges(from, found, depth - 1))
          return false;
        continue;
      }
      for (const auto [edge, successor] : llvm::enumerate(source.successors)) {
        if (successor != block)
          continue;
        std::optional<Fact> fact;
        if (last.op == Op::Branch)
          fact = factOfCondition(last.operands[0], edge == 0);
        else if (edge < function_.switches[last.index].size())
          fact = factOf(last.operands[0], function_.switches[last.index][edge].low);
        if (!fact)
          return false;
        found.push_back(*fact);
      }
    }
    return true;
  }

  void visit(const Block &block, std::vector<Fact> known) {
    std::vector<Fact> stored;
    for (const ValueId id : block.body)
      if (at(id).op == Op::Store && at(at(id).operands[1]).op == Op::Constant)
        if (const std::optional<Fact> fact = factAt(at(id).operands[0], NoMask, at(at(id).operands[1]).imm))
          stored.push_back(*fact);
    for (const ValueId id : block.body) {
      const Instruction &value = at(id);
      if (value.op == Op::Load || value.op == Op::Copy)
        vote(value.operands[value.op == Op::Copy], known, "");
      if (value.op == Op::Store || value.op == Op::Copy)
        vote(value.operands[0], stored, "");
      if (value.op == Op::Store && at(value.operands[0]).op == Op::Member)
        llvm::erase_if(known, [&](const Fact &fact) { return fact.tag == at(value.operands[0]).index; });
      if (value.op != Op::Mark)
        continue;
      const Site &site = module_.sites[value.site];
      if (site.kind == SiteKind::PointerCast && at(value.operands[0]).op == Op::Load)
        vote(at(value.operands[0]).operands[0], known, module_.texts[site.detail]);
      if (site.kind == SiteKind::Assertion)
        if (const std::optional<Fact> fact = factOfCondition(value.operands[0], true))
          known.push_back(*fact);
    }
  }

  void vote(ValueId address, llvm::ArrayRef<Fact> facts, const std::string &cast) {
    const llvm::SmallVector<ValueId, 4> members = membersOnTheWay(function_, address);
    for (const Fact &fact : facts) {
      const RecordId record = module_.fields[fact.tag].record;
      const auto *first = llvm::find_if(members, [&](ValueId step) {
        return module_.fields[at(step).index].record == record &&
               looksSame(at(step).operands[0], fact.record);
      });
      if (first == members.end() || module_.records[record].isUnion)
        continue;
      const std::string path = pathOf({first, members.end()}, cast.empty());
      if (!path.empty())
        ++ballots_[at(*first).index][fact.tag][{fact.mask, fact.value}][{path, cast}];
    }
  }

  /// Up to the first union's member. Empty unless there is one just when `needsUnion`.
  std::string pathOf(llvm::ArrayRef<ValueId> members, bool needsUnion) const {
    std::string path;
    bool inUnion = false;
    for (const ValueId step : members) {
      const Field &field = module_.fields[at(step).index];
      inUnion |= module_.records[field.record].isUnion;
      if (!field.name.empty())
        path += (path.empty() ? "" : ".") + field.name;
      if (inUnion && !field.name.empty())
        return needsUnion ? path : ""; // a member's own vote counts, however it is then cast
      if (field.isArray)
        return "";
    }
    return needsUnion ? "" : path;
  }

  const Module &module_;
  const Function &function_;
  ControlFlow flow_;
  Ballots &ballots_;
};

using Agreement = std::map<Choice, std::set<Test>>;

/// The choice that has at least three quarters of the votes, or null.
const Choice *winnerOf(const std::map<Choice, unsigned> &choices) {
  unsigned total = 0;
  for (const auto &[choice, count] : choices)
    total += count;
  for (const auto &[choice, count] : choices)
    if (4 * count >= 3 * total)
      return &choice;
  return nullptr;
}

/// A flag is often tested near a use that it says nothing about. So a masked test counts only if another
/// value of its bits goes with another choice, or if it has many votes and no other value has any.
bool decides(const Votes &votes, const Test &test, const Choice &winner) {
  constexpr unsigned ManyVotes = 10;
  bool isOnlyValue = true;
  for (const auto &[other, choices] : votes) {
    if (other.first != test.first || other == test)
      continue;
    isOnlyValue = false;
    if (const Choice *rival = winnerOf(choices); rival != nullptr && *rival != winner)
      return true;
  }
  return test.first == NoMask || (isOnlyValue && test.second != 0 && votes.at(test).at(winner) >= ManyVotes);
}

/// Gives each test that decides to its winner, and returns the winners' votes.
unsigned agree(const Votes &votes, Agreement &agreement) {
  unsigned agreed = 0;
  for (const auto &[test, choices] : votes) {
    const Choice *winner = winnerOf(choices);
    if (winner == nullptr || !decides(votes, test, *winner))
      continue;
    agreement[*winner].insert(test);
    agreed += choices.at(*winner);
  }
  return agreed;
}

/// The enumerators, taken to be a run of rising values, that name the most of `values` and the fewest others.
llvm::ArrayRef<Enumerator> likeliestEnumeration(const Module &module, const std::set<Wide> &values,
                                                llvm::StringRef tag) {
  llvm::ArrayRef<Enumerator> best;
  long bestScore = 0;
  std::set<llvm::StringRef> conditions;
  for (const Site &site : module.sites)
    if (site.kind == SiteKind::Condition && site.text != NoId &&
        llvm::StringRef(module.texts[site.text]).contains(tag))
      conditions.insert(module.texts[site.text]);
  for (llvm::ArrayRef<Enumerator> rest = module.enumerators; !rest.empty();) {
    size_t length = 1;
    while (length < rest.size() && rest[length].value > rest[length - 1].value)
      ++length;
    const llvm::ArrayRef<Enumerator> run = rest.take_front(length);
    rest = rest.drop_front(length);
    const size_t named =
        llvm::count_if(run, [&](const Enumerator &each) { return values.contains(each.value); });
    if (named < values.size())
      continue;
    const bool isMentioned = llvm::any_of(conditions, [&](llvm::StringRef text) {
      return llvm::any_of(run, [&](const Enumerator &each) { return text.contains(each.name); });
    });
    const long score = (isMentioned ? 1000 : 0) + 3 * static_cast<long>(named) - static_cast<long>(length);
    if (score > bestScore) {
      best = run;
      bestScore = score;
    }
  }
  return best;
}

std::string conditionOf(const std::string &tag, const std::set<Test> &tests,
                        llvm::ArrayRef<Enumerator> names) {
  llvm::SmallVector<std::string> parts;
  for (const auto &[mask, value] : tests) {
    const auto covers = [&](const Test &other) {
      return other.first != mask && (other.first & mask) == other.first &&
             (value & other.first) == other.second;
    };
    if (llvm::any_of(tests, covers))
      continue;
    const auto *name = llvm::find_if(names, [&](const Enumerator &each) { return each.value == value; });
    const std::string tested = mask == NoMask ? tag : "(" + tag + " & " + llvm::itostr(mask) + ")";
    parts.push_back(tested + " == " + (name != names.end() ? name->name : llvm::itostr(value)));
  }
  return llvm::join(parts, " || ");
}

void suggest(const Module &module, const std::map<FieldId, Votes> &byTag,
             std::vector<UnionSetting> &settings) {
  Agreement best;
  FieldId bestTag = NoId;
  unsigned bestVotes = 0;
  for (const auto &[tag, votes] : byTag) {
    Agreement agreement;
    const unsigned agreed = agree(votes, agreement);
    // A tag has to tell at least two alternatives apart.
    if (agreement.size() >= 2 && agreed > bestVotes)
      std::tie(best, bestTag, bestVotes) = std::tie(agreement, tag, agreed);
  }
  if (bestTag == NoId || module.records[module.fields[bestTag].record].name.empty())
    return;
  const Field &tag = module.fields[bestTag];
  std::set<Wide> values;
  for (const auto &[choice, tests] : best)
    for (const Test &test : tests)
      values.insert(test.second);
  const llvm::ArrayRef<Enumerator> names = likeliestEnumeration(module, values, tag.name);
  for (const auto &[choice, tests] : best)
    settings.push_back(
        {module.records[tag.record].name, choice.first, choice.second, conditionOf(tag.name, tests, names)});
}

} // namespace

std::vector<UnionSetting> suggestUnions(const Module &module) {
  Ballots ballots;
  for (Function function : module.functions) {
    promoteLocals(function);
    simplify(function);
    Collector(module, function, ballots).run();
  }
  std::vector<UnionSetting> settings;
  for (const auto &[holder, byTag] : ballots)
    suggest(module, byTag, settings);
  llvm::sort(settings, [](const UnionSetting &a, const UnionSetting &b) {
    return std::tie(a.record, a.member, a.cast, a.when) < std::tie(b.record, b.member, b.cast, b.when);
  });
  return settings;
}

std::string asYaml(llvm::ArrayRef<UnionSetting> unions) {
  if (unions.empty())
    return "# No union was found whose reads and writes agree on a tag.\n";
  std::string yaml = "unions:\n";
  for (const UnionSetting &setting : unions) {
    yaml += "  - {struct: " + setting.record + ", member: " + setting.member;
    if (!setting.cast.empty())
      yaml += ", cast: \"" + setting.cast + "\"";
    yaml += ", when: \"" + setting.when + "\"}\n";
  }
  return yaml;
}

} // namespace psi::rules
