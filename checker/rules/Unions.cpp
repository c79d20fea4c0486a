#include "checker/rules/Unions.h"

#include "checker/rules/TagCondition.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

struct Guard {
  MemberPath member;
  std::string cast; ///< in canonical spelling
  TagCondition condition;
  TextId when = NoId;
  TextId name = NoId;
};

/// Without qualifiers, `struct` and spaces, so that "struct tcp*" is "const struct tcp *".
std::string canonicalType(llvm::StringRef type) {
  std::string canonical;
  while (!type.empty()) {
    const llvm::StringRef word = type.take_while([](char c) { return llvm::isAlnum(c) || c == '_'; });
    const llvm::StringRef token = word.empty() ? type.take_front() : word;
    type = type.drop_front(token.size());
    if (!llvm::is_contained({"const", "volatile", "restrict", "struct", "union", " "}, token))
      canonical += token;
  }
  return canonical;
}

void resolve(Module &module, const UnionSetting &setting, std::vector<Guard> &guards,
             std::vector<Problem> &problems) {
  if (llvm::Error error = TagCondition::parse(module, NoId, setting.when).takeError()) {
    problems.push_back(
        {true, setting.line,
         "the condition '" + setting.when + "' does not parse: " + toString(std::move(error))});
    return;
  }
  llvm::StringRef name = llvm::StringRef(setting.record).trim();
  if (name.consume_front("struct ") || name.consume_front("union "))
    name = name.ltrim();
  std::string complaint = "the program has no struct '" + name.str() + "'";
  const size_t before = guards.size();
  for (RecordId record = 0; record < module.records.size(); ++record) {
    if (name.empty() || module.records[record].name != name)
      continue;
    std::optional<MemberPath> member = findMember(module, record, setting.member);
    TagCondition condition = llvm::cantFail(TagCondition::parse(module, record, setting.when));
    if (!member)
      complaint = "struct '" + name.str() + "' has no member '" + setting.member + "'";
    else if (!condition.unknownName().empty())
      complaint = "'" + condition.unknownName() + "' is neither an integer member of struct '" + name.str() +
                  "' nor an enumerator (write a macro's value instead of its name)";
    else
      guards.push_back({std::move(*member), canonicalType(setting.cast), std::move(condition),
                        addText(module, setting.when), addText(module, setting.member)});
  }
  if (guards.size() == before)
    problems.push_back({false, setting.line, complaint + ", so this entry of 'unions' has no effect"});
}

class TagChecks {
public:
  TagChecks(Planter &planter, llvm::ArrayRef<Guard> guards) : planter_(planter), guards_(guards) {}

  void run() {
    planter_.rewrite([&](ValueId id, llvm::ArrayRef<ValueId>) {
      const Instruction value = planter_[id];
      if (value.op == Op::Load)
        checkRead(value.operands[0]);
      else if (value.op == Op::Copy)
        checkRead(value.operands[1]);
      else if (value.op == Op::Call)
        checkConstArguments(value);
      else if (value.op == Op::Mark)
        visitMark(value);
      planter_.keep(id);
    });
  }

private:
  void visitMark(const Instruction &mark) {
    const SiteKind kind = planter_.module.sites[mark.site].kind;
    if (kind == SiteKind::Access)
      accesses_[mark.operands[1]] = mark.site;
    if (kind != SiteKind::PointerCast || planter_[mark.operands[0]].op != Op::Load)
      return;
    const std::string type = canonicalType(planter_.module.texts[planter_.module.sites[mark.site].detail]);
    const ValueId address = planter_[mark.operands[0]].operands[0];
    for (const Guard &guard : guards_)
      if (guard.cast == type)
        if (const ValueId record = holderOf(address, guard); record != NoId)
          plant(guard, record, mark.site);
  }

  /// Handing a member to a function that can only read it is a read.
  void checkConstArguments(const Instruction &call) {
    for (unsigned i = 1; i < call.operands.size() && i <= 64; ++i)
      if ((call.imm >> (i - 1) & 1) != 0 && planter_.typeOf(call.operands[i]).isPointer())
        checkRead(call.operands[i]);
  }

  void checkRead(ValueId address) {
    for (const Guard &guard : guards_) {
      const ValueId record = guard.cast.empty() ? holderOf(address, guard) : NoId;
      if (record != NoId)
        plant(guard, record, siteOfRead(record, guard));
    }
  }

  /// The struct whose guarded member the address lies in, or NoId.
  ValueId holderOf(ValueId address, const Guard &guard) const {
    const llvm::SmallVector<ValueId, 4> members = membersOnTheWay(planter_.function, address);
    const auto *start =
        std::search(members.begin(), members.end(), guard.member.begin(), guard.member.end(),
                    [&](ValueId step, FieldId field) { return planter_[step].index == field; });
    return start == members.end() ? NoId : planter_[*start].operands[0];
  }

  /// That of the `->` or `[]` on the same line that leads to the struct; a named struct has none.
  SiteId siteOfRead(ValueId record, const Guard &guard) {
    for (;; record = planter_[record].operands[0]) {
      const auto access = accesses_.find(record);
      if (access != accesses_.end() &&
          planter_.module.sites[access->second].location.line == planter_.location.line)
        return access->second;
      if (planter_[record].op != Op::Member)
        break;
    }
    Location end = planter_.location;
    ++end.column;
    planter_.module.sites.push_back(
        {SiteKind::Access, planter_.location, planter_.location, end, guard.name});
    return planter_.module.sites.size() - 1;
  }

  void plant(const Guard &guard, ValueId record, SiteId site) {
    planter_.flags |= static_cast<uint16_t>(Flag::InAssertion);
    planter_.check(Fault::Tag, {site}, guard.condition.emit(planter_, record), {}, guard.when);
  }

  Planter &planter_;
  llvm::ArrayRef<Guard> guards_;
  llvm::DenseMap<ValueId, SiteId> accesses_; ///< the latest Access of each element's address
};

} // namespace

llvm::SmallVector<ValueId, 4> membersOnTheWay(const Function &function, ValueId address) {
  llvm::SmallVector<ValueId, 4> members;
  for (;; address = function.values[address].operands[0]) {
    const Op op = function.values[address].op;
    if (op == Op::Member)
      members.push_back(address);
    else if (op != Op::Offset && op != Op::Narrow)
      break;
  }
  std::reverse(members.begin(), members.end());
  return members;
}

void plantTagChecks(Module &module, const Settings &settings, std::vector<Problem> &problems) {
  std::vector<Guard> guards;
  for (const UnionSetting &setting : settings.unions)
    resolve(module, setting, guards, problems);
  if (guards.empty() || !settings.rules.has(Rule::UnionTag))
    return;
  for (FunctionId id = 0; id < module.functions.size(); ++id) {
    Planter planter(module, module.functions[id], id, settings.rules);
    TagChecks(planter, guards).run();
  }
}

} // namespace psi::rules
