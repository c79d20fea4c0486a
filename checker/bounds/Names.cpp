#include "checker/bounds/Names.h"

#include "checker/prover/Describe.h"
#include "checker/smt/Arithmetic.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

namespace psi::bounds {
namespace {

using ir::Op;
using symbolic::Atom;
using symbolic::Attribute;
using symbolic::Query;

constexpr unsigned LongestPath = 8;
constexpr size_t MostFollowed = 100;

class Speller {
public:
  Speller(const ir::Module &module, const ir::Function &function)
      : module_(module), function_(function), variables_(function.values.size(), NoId) {
    for (const ir::ValueName &name : llvm::reverse(function.names))
      variables_[name.value] = name.name;
  }

  std::string value(ir::ValueId id, unsigned depth = 0) const {
    const ir::Instruction &instruction = function_.values[id];
    if (instruction.op == Op::Parameter)
      return function_.parameters[instruction.index].name;
    if (instruction.op == Op::Local || instruction.op == Op::Address)
      return {};
    if (variables_[id] != NoId)
      return module_.texts[variables_[id]];
    if (instruction.has(ir::Flag::InModel) || depth > LongestPath)
      return {};
    if (instruction.op == Op::Call)
      return object(instruction.operands[0], depth + 1);
    return instruction.op == Op::Load ? object(instruction.operands[0], depth + 1) : "";
  }

private:
  /// What the pointer points to.
  std::string object(ir::ValueId id, unsigned depth) const {
    const ir::Instruction &instruction = function_.values[id];
    if (instruction.op == Op::Address)
      return module_.symbols[instruction.index].name;
    if (instruction.op == Op::Local)
      return instruction.index == NoId ? "" : module_.texts[instruction.index];
    if (instruction.op != Op::Member) {
      const std::string pointer = value(id, depth + 1);
      return pointer.empty() ? "" : "*" + pointer;
    }
    const ir::Instruction &base = function_.values[instruction.operands[0]];
    const bool isHidden = base.op == Op::Parameter &&
                          module_.hidesMember(function_.parameters[base.index].pointee, instruction.index);
    const std::string whole =
        depth > LongestPath || isHidden ? "" : object(instruction.operands[0], depth + 1);
    const std::string &member = module_.fields[instruction.index].name;
    if (whole.empty() || member.empty() || whole.starts_with("**"))
      return member.empty() ? whole : "";
    return whole.starts_with('*') ? whole.substr(1) + "->" + member : whole + "." + member;
  }

  const ir::Module &module_;
  const ir::Function &function_;
  std::vector<ir::TextId> variables_;
};

/// Made of names, members and constant indices only.
bool isAccessPath(llvm::StringRef text) {
  return !text.empty() && text.find_first_of(" (@&:\"") == llvm::StringRef::npos;
}

} // namespace

std::vector<std::string> spellValues(const ir::Module &module, const ir::Function &function) {
  const Speller speller(module, function);
  std::vector<std::string> spellings(function.values.size());
  for (const ir::Block &block : function.blocks)
    for (const ir::ValueId id : block.body) {
      const ir::Instruction &instruction = function.values[id];
      if (instruction.location.line == 0 || instruction.op == Op::Parameter)
        continue;
      if (const std::string name = speller.value(id); !name.empty())
        spellings[id] = name + "@" + std::to_string(instruction.location.line);
    }
  return spellings;
}

Limit Names::inputSymbol(Term term) {
  const Atom &atom = values_.atom(term);
  const bool isAddress = atom.kind == Atom::Kind::Attribute && atom.attribute == Attribute::Address;
  const bool isLength =
      atom.kind == Atom::Kind::Read && values_.query(atom.index).kind == Query::Kind::Length;
  const bool isCell = atom.kind == Atom::Kind::Read && values_.query(atom.index).kind == Query::Kind::Cell;
  if (!atom.source.isInput || !(isAddress || isLength || isCell || atom.kind == Atom::Kind::Parameter))
    return std::nullopt;
  const std::string text = prover::describe(oracle_.encoding, term);
  llvm::StringRef path = text;
  if (isAddress || isLength)
    path = path.split('(').second.drop_back();
  if (isLength)
    path.consume_front("&");
  if (!isAccessPath(path) || (isLength && !text.starts_with("strlen")))
    return std::nullopt;
  if (isLength)
    return restingOn(symbol("strlen(" + path.str() + ")", true), TerminatedString);
  return symbol(path.str(), values_.terms.bounds(term).low >= 0,
                atom.kind == Atom::Kind::Parameter ? atom.index : Expression::NoParameter);
}

Limit Names::symbolOf(Term atom) {
  if (values_.terms[atom].kind != smt::Kind::Variable)
    return std::nullopt;
  const auto [entry, isNew] = symbols_.try_emplace(atom);
  if (!isNew)
    return entry->second;
  if (const Limit made = inputSymbol(atom); made && meanings_.try_emplace(made->name, atom).second)
    entry->second = made;
  return entry->second;
}

/// A variable that got the result of an inlined call now names a value of the callee's.
std::vector<std::string> Names::spellBody() const {
  const ir::Module &module = oracle_.encoding.context.module;
  const ir::Function &original = module.functions[body_.id];
  const std::vector<std::string> own = spellValues(module, original);
  std::vector<std::string> spellings(body_.function.values.size());
  std::vector<bool> survives(own.size());
  for (const ir::Block &block : body_.function.blocks)
    for (const ir::ValueId id : block.body)
      if (id < own.size()) {
        spellings[id] = own[id];
        survives[id] = true;
      }
  // Names keep their order, so a variable's lost values and new ones pair up if they are as many.
  llvm::MapVector<ir::TextId, std::array<llvm::SmallVector<ir::ValueId, 1>, 2>> changes;
  for (const ir::ValueName &name : original.names)
    if (!survives[name.value])
      changes[name.name][0].push_back(name.value);
  for (const ir::ValueName &name : body_.function.names)
    if (name.value >= own.size())
      changes[name.name][1].push_back(name.value);
  for (const auto &[lost, gained] : llvm::make_second_range(changes))
    for (size_t index = 0; index < lost.size() && lost.size() == gained.size(); ++index)
      if (spellings[gained[index]].empty())
        spellings[gained[index]] = own[lost[index]];
  return spellings;
}

void Names::findLocals() {
  if (locals_)
    return;
  symbolic::Encoding &encoding = oracle_.encoding;
  const symbolic::Paths &paths = encoding.paths;
  const std::vector<std::string> spellings = spellBody();
  std::vector<Local> firstValues;
  locals_.emplace();
  for (SegmentId segment = 0; segment < paths.size(); ++segment) {
    if (paths[segment].block == NoId)
      continue;
    for (const ir::ValueId id : body_.function.blocks[paths[segment].block].body) {
      const symbolic::Value &value = encoding.valueOf[id];
      if (spellings[id].empty() || value.isEmpty())
        continue;
      Local local{id, spellings[id], segment,
                  value.isPointer() ? values_.attribute(value.pointer, Attribute::Address)
                                    : values_.asInteger(value.term),
                  value.pointer};
      locals_->push_back(local);
      if (takeFirstValue(local))
        firstValues.push_back(std::move(local));
    }
  }
  llvm::append_range(*locals_, firstValues);
}

/// Of what an outermost loop carries and reads on each turn, its value on the first.
bool Names::takeFirstValue(Local &local) const {
  const symbolic::Paths &paths = oracle_.paths;
  const SegmentId head = paths[local.segment].loop;
  const Op op = body_.function.values[local.value].op;
  if (head == NoId || !paths[head].isReducible || oracle_.parentOf(head) != NoId)
    return false;
  const Loop loop(oracle_, head, {});
  const bool isRead = op == Op::Phi || op == Op::Load || op == Op::Offset;
  if (!loop.isOfHead(local.term) || !(isRead || loop.isFixed(local.term)) ||
      !loop.isOnEachTurn(local.segment))
    return false;
  local.term = loop.atEntry(local.term);
  local.segment = paths[head].dominator;
  if (local.pointer.root != NoId)
    local.pointer = loop.atEntry(local.pointer);
  return true;
}

/// It has its value whenever `where` is reached, and keeps it.
bool Names::isFixedAt(const Local &local, SegmentId where) const {
  const SegmentId outermost = oracle_.outermostLoopOf(where);
  if (outermost == NoId || !oracle_.paths.contains(outermost, local.segment))
    return oracle_.paths.dominates(local.segment, where);
  return values_.birthOf(local.term) < outermost;
}

bool Names::isTaken(const std::string &name, Term meaning) const {
  const auto found = meanings_.find(name);
  return found != meanings_.end() && found->second != meaning;
}

bool Names::mayOutgrowInputs(Term term) const {
  const Terms &terms = values_.terms;
  const auto isSteep = [&](Term part) {
    return (terms[part].kind == smt::Kind::Product || terms[part].kind == smt::Kind::PowerOfTwo) &&
           terms.bounds(part).high > LargestFixedSize;
  };
  llvm::SmallSetVector<Term, 16> sources;
  sources.insert(term);
  for (size_t next = 0; next < sources.size() && next < MostFollowed; ++next) {
    if (llvm::any_of(smt::partsOf(terms, sources[next]), isSteep))
      return true;
    for (const Term part : values_.atomsOf(sources[next])) {
      const Atom &atom = values_.atom(part);
      if (atom.isCarried && atom.kind == Atom::Kind::Fresh)
        return true;
      for (const Term value : atom.incoming)
        if (value != NoTerm)
          sources.insert(value);
    }
  }
  return false;
}

Term Names::definitionOf(Term part, SegmentId where) {
  findLocals();
  Terms &terms = values_.terms;
  Local *best = nullptr;
  size_t fewest = 0;
  for (Local &local : *locals_) {
    if (values_.birthOf(local.term) != values_.birthOf(part))
      continue;
    const smt::Linear sum = terms.linear(local.term);
    if (llvm::is_contained(llvm::make_first_range(sum.parts), part) && isFixedAt(local, where) &&
        !isTaken(local.name, local.term) && (!best || sum.parts.size() < fewest)) {
      best = &local;
      fewest = sum.parts.size();
    }
  }
  if (!best)
    return NoTerm;
  if (best->atom == NoTerm) {
    best->atom = values_.fresh(smt::Bounds{}, {});
    meanings_[best->name] = best->term;
    const ir::Type type = body_.function.values[best->value].type;
    symbols_[best->atom] = restingOn(symbol(best->name, !type.isSigned || terms.bounds(best->term).low >= 0),
                                     mayOutgrowInputs(best->term) ? ComputedValue : 0);
  }
  return terms.subtract(best->term, best->atom);
}

uint32_t Names::lineOf(SegmentId head) const {
  const ir::Function &function = body_.function;
  const std::vector<ir::ValueId> &steps = function.blocks[oracle_.paths[head].block].body;
  const auto mark = llvm::find_if(steps, [&](ir::ValueId id) { return function.values[id].op == Op::Mark; });
  return function.values[mark == steps.end() ? steps.back() : *mark].location.line;
}

Limit Names::measureOf(llvm::StringRef measure, const symbolic::Pointer &pointer, Number stride,
                       SegmentId where, bool isChanged) {
  const auto measured = [&](llvm::StringRef name) {
    return symbol(measure.str() + "(" + name.str() + ")", true);
  };
  if (pointer.root == values_.null().root)
    return constant(0);
  const bool isList = stride == 0;
  if (values_.root(pointer.root).source.isInput &&
      (pointer.offset == values_.zero || (isList && values_.terms.constantOf(pointer.offset))))
    // A member that is read through its address would be spelled as an element.
    if (const Limit name = symbolOf(values_.attribute(pointer.root, Attribute::Address));
        name && !(isList && name->name.ends_with(']')))
      return measured(isChanged ? name->name + "@" + std::to_string(lineOf(oracle_.outermostLoopOf(where)))
                                : name->name);
  findLocals();
  for (const Local &local : *locals_)
    if (local.pointer.root == pointer.root && local.pointer.offset == pointer.offset &&
        isFixedAt(local, where) && !isTaken(local.name, local.term)) {
      meanings_[local.name] = local.term;
      return measured(local.name);
    }
  smt::Linear index = values_.terms.linear(pointer.offset);
  if (isList || pointer.offset == values_.zero || index.constant % stride != 0 ||
      llvm::any_of(index.parts, [&](const auto &part) { return part.second % stride != 0; }))
    return std::nullopt;
  index.constant /= stride;
  for (Number &coefficient : llvm::make_second_range(index.parts))
    coefficient /= stride;
  const Limit whole = measureOf(measure, values_.start(pointer.root), stride, where, isChanged);
  const Limit skipped = whole ? exactly(values_.terms.sum(index), where) : whole;
  if (!skipped)
    return std::nullopt;
  const std::string text = skipped->text();
  return symbol(whole->name.substr(0, whole->name.size() - 1) +
                    (text.starts_with('-') ? " - " + text.substr(1) : " + " + text) + ")",
                true);
}

Limit Names::lengthFrom(Term index, SegmentId where) {
  const Limit first = exactly(index, where);
  return first ? symbol("length(" + first->text() + ")", true) : first;
}

Limit Names::exactly(Term term, SegmentId where) {
  Terms &terms = values_.terms;
  for (unsigned round = 0; round < LongestPath; ++round) {
    const smt::Linear sum = terms.linear(term);
    const auto *unnamed = llvm::find_if(sum.parts, [&](const auto &part) { return !symbolOf(part.first); });
    if (unnamed == sum.parts.end()) {
      Limit total = constant(sum.constant);
      for (const auto &[part, coefficient] : sum.parts)
        total = total + scaled(symbolOf(part), coefficient);
      return total;
    }
    const Term zero = definitionOf(unnamed->first, where);
    if (zero == NoTerm)
      break;
    for (const auto &[part, coefficient] : terms.linear(zero).parts)
      if (part == unnamed->first && unnamed->second % coefficient == 0)
        term = terms.subtract(term, terms.scale(zero, unnamed->second / coefficient));
  }
  return std::nullopt;
}

} // namespace psi::bounds
