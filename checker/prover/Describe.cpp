#include "checker/prover/Describe.h"

#include "checker/ir/Evaluate.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

namespace psi::prover {
namespace {

using namespace symbolic;
using smt::Kind;

constexpr size_t MostCausesFollowed = 40;

class Namer {
public:
  explicit Namer(Encoding &encoding)
      : values(encoding.values), terms(encoding.terms), module(encoding.context.module),
        function(module.functions[encoding.function]), valueOf(encoding.valueOf) {}

  std::string formula(Term term, bool isNested = false) {
    const smt::Node &node = terms[term];
    if (node.kind == Kind::All || node.kind == Kind::Any) {
      std::string text;
      for (const Term part : node.operands)
        text += (text.empty() ? "" : node.kind == Kind::All ? " && " : " || ") + formula(part, true);
      return isNested ? "(" + text + ")" : text;
    }
    const llvm::ArrayRef<Term> atoms = values.atomsOf(term);
    if (atoms.size() == 1 && isFlag(values.atom(atoms[0]))) {
      const Atom &flag = values.atom(atoms[0]);
      const bool isSet = terms.evaluate(term, [](Term) { return Number(1); }) == 1;
      if (flag.kind == Atom::Kind::Attribute && flag.attribute == Attribute::Null)
        return root(flag.index) + (isSet ? " == NULL" : " != NULL");
      return (isSet ? "" : "!") + atom(atoms[0]);
    }
    return integer(term);
  }

private:
  bool isFlag(const Atom &about) const {
    if (about.kind == Atom::Kind::Attribute)
      return about.attribute == Attribute::Null || about.attribute == Attribute::Writable;
    return about.kind == Atom::Kind::Read && (values.query(about.index).kind == Query::Kind::Live ||
                                              values.query(about.index).kind == Query::Kind::Written);
  }

  std::string integer(Term term) {
    return terms.print(term, [&](Term variable) { return atom(variable); });
  }

  std::string parameter(unsigned index) const {
    const std::string &name = function.parameters[index].name;
    return name.empty() ? "argument" + std::to_string(index + 1) : name;
  }

  /// The variable that holds such a value, else the call that gives it; empty if there is neither. Where the
  /// name alone would be ambiguous, it has the line at which the value arises.
  std::string sourceName(llvm::function_ref<bool(const Value &)> isWanted) const {
    const auto holds = [&](ir::ValueId id) { return id < valueOf.size() && isWanted(valueOf[id]); };
    const auto line = [&](ir::ValueId id) {
      const ir::Location &location = function.values[id].location;
      return "@" + (location.file == NoId ? "v" + std::to_string(id) : std::to_string(location.line));
    };
    for (const ir::ValueName &named : function.names) {
      if (!holds(named.value))
        continue;
      const std::string &name = module.texts[named.name];
      const bool isShared =
          function.hasParameter(name) || llvm::any_of(function.names, [&](const ir::ValueName &other) {
            return other.value < valueOf.size() && module.texts[other.name] == name &&
                   standsAlone(valueOf[other.value]) && !isWanted(valueOf[other.value]);
          });
      return isShared ? name + line(named.value) : name;
    }
    for (const auto [id, instruction] : llvm::enumerate(function.values))
      if (instruction.op == ir::Op::Call && instruction.site != NoId && holds(id))
        return module.texts[module.sites[instruction.site].text] + line(id);
    return {};
  }

  bool isLocal(RootId root) const {
    return llvm::any_of(llvm::zip(function.values, valueOf), [&](const auto &pair) {
      return std::get<0>(pair).op == ir::Op::Local && std::get<1>(pair).pointer.root == root;
    });
  }

  /// It is an unknown of its own, and not a term over others.
  bool standsAlone(const Value &value) const {
    return value.isPointer() ? value.pointer.offset == values.zero || standsAlone({value.pointer.offset})
                             : value.term != NoTerm && terms[value.term].kind == Kind::Variable;
  }

  /// What memory holds after a write or a call: by the line that reads it, else by a number.
  std::string later(Term term, const Atom &about) {
    const std::string name = read(values.query(about.index));
    for (const auto [id, instruction] : llvm::enumerate(function.values))
      if (id < valueOf.size() && valueOf[id].term == term && instruction.location.file != NoId)
        return name + "@" + std::to_string(instruction.location.line);
    return name + "@v" + std::to_string(about.source.birth);
  }

  std::string root(RootId id) {
    const Root &of = values.root(id);
    if (of.integer != NoTerm)
      return integer(of.integer);
    if (!of.source.isInput && of.kind > Root::Kind::Symbol && of.kind != Root::Kind::Parameter)
      if (std::string name =
              sourceName([&](const Value &value) { return value.pointer == values.start(id); });
          !name.empty())
        return of.kind == Root::Kind::Object && isLocal(id) ? "&" + name : name;
    switch (of.kind) {
    case Root::Kind::Null: return "NULL";
    case Root::Kind::Parameter:
      return (function.parameters[of.index].isAggregate ? "&" : "") + parameter(of.index);
    case Root::Kind::Symbol:
      return std::string(module.symbols[of.index].kind == ir::Symbol::Kind::Variable ? "&" : "") +
             (function.hasParameter(module.symbols[of.index].name) ? "::" : "") +
             module.symbols[of.index].name;
    case Root::Kind::Loaded:
    case Root::Kind::Carried:
      if (of.index != NoId)
        return cell(values.query(of.index));
      [[fallthrough]];
    default: return "pointer" + std::to_string(id);
    }
  }

  /// `a.b` for the member at that offset of the record; empty if there is none.
  std::string memberPath(ir::RecordId record, Number offset, ir::FieldId wanted) const {
    if (record == NoId)
      return {};
    for (const ir::FieldId id : module.records[record].fields) {
      const ir::Field &field = module.fields[id];
      if (id == wanted && field.offset == offset)
        return field.name;
      if (field.offset > offset || offset >= field.offset + field.size || field.isArray)
        continue;
      if (const std::string rest = memberPath(field.nested, offset - field.offset, wanted); !rest.empty())
        return field.name.empty() ? rest : field.name + "." + rest;
    }
    return {};
  }

  std::string member(const Pointer &at, Number offset, ir::FieldId field) {
    if (field == NoId)
      return {};
    const Root &of = values.root(at.root);
    const ir::RecordId record = of.kind == Root::Kind::Parameter ? function.parameters[of.index].pointee
                                : of.kind == Root::Kind::Symbol  ? module.symbols[of.index].record
                                                                 : module.fields[field].record;
    std::string path = memberPath(record, offset, field);
    if (path.empty() && module.fields[field].offset == offset && !module.hidesMember(record, field))
      path = module.fields[field].name;
    if (path.empty())
      return {};
    const std::string base = root(at.root);
    return base.starts_with('&')   ? base.substr(1) + "." + path
           : base.starts_with('*') ? "(" + base + ")->" + path
                                   : base + "->" + path;
  }

  std::string address(const Query &query) {
    if (const auto offset = terms.constantOf(query.at.offset))
      if (const std::string name = member(query.at, *offset, query.place.field); !name.empty())
        return module.fields[query.place.field].isArray ? name : "&" + name;
    if (query.at.offset == values.zero)
      return root(query.at.root);
    return "(char *)" + root(query.at.root) + " + " + integer(query.at.offset);
  }

  std::string cell(const Query &query) {
    const std::string at = address(query);
    const unsigned width = query.type.bytes();
    if (at.starts_with('&'))
      return at.substr(1);
    if (query.at.offset == values.zero || !at.starts_with('('))
      return "*" + at;
    if (query.place.field != NoId || values.divisorOf(query.at.offset) % width != 0)
      return "*(" + at + ")";
    const std::string base = root(query.at.root);
    return (base.starts_with('&')   ? base.substr(1)
            : base.starts_with('*') ? "(" + base + ")"
                                    : base) +
           "[" + integer(terms.floorQuotient(query.at.offset, terms.constant(width))) + "]";
  }

  std::string read(const Query &query) {
    switch (query.kind) {
    case Query::Kind::Cell: return cell(query);
    case Query::Kind::Length: return (query.type.bits == 8 ? "strlen(" : "wcslen(") + address(query) + ")";
    case Query::Kind::Live: return "live(" + root(query.at.root) + ")";
    case Query::Kind::Written:
      return "initialised(" + address(query) + ", " + std::to_string(query.detail >> 3) + ")";
    case Query::Kind::Prefix: return "initialised_bytes(" + address(query) + ")";
    case Query::Kind::Ending: return "end_of(" + address(query) + ")";
    case Query::Kind::Tainted: return "is_input(" + address(query) + ")";
    case Query::Kind::Ghost: break;
    }
    constexpr const char *Slots[] = {"lock_depth", "is_recursive", "getuid", "geteuid", "saved_uid"};
    return (query.detail < std::size(Slots) ? Slots[query.detail] : "state") +
           ("(" + (query.at.root == NoId ? "" : address(query)) + ")");
  }

  std::string atom(Term term) {
    const Atom &about = values.atom(term);
    constexpr const char *Attributes[] = {"is_null",  "room_before", "room",   "storage",
                                          "writable", "address",     "object", "offset"};
    if (!about.source.isInput && about.kind != Atom::Kind::Attribute && about.kind != Atom::Kind::Parameter) {
      if (std::string name = sourceName([&](const Value &value) { return value.term == term; });
          !name.empty())
        return name;
      if (const std::string name =
              sourceName([&](const Value &value) { return value.pointer.offset == term; });
          !name.empty())
        return "bytes_moved(" + name + ")";
    }
    switch (about.kind) {
    case Atom::Kind::Parameter: return parameter(about.index);
    case Atom::Kind::Attribute:
      return Attributes[static_cast<int>(about.attribute)] + ("(" + root(about.index) + ")");
    case Atom::Kind::Read: return about.source.isInput ? read(values.query(about.index)) : later(term, about);
    default:
      return (about.isCarried                   ? "loop"
              : about.kind == Atom::Kind::Merge ? "phi"
                                                : "value") +
             std::to_string(term);
    }
  }

  Values &values;
  Terms &terms;
  const ir::Module &module;
  const ir::Function &function;
  llvm::ArrayRef<Value> valueOf;
};

Reason reasonFor(Cause cause) {
  switch (cause) {
  case Cause::Arithmetic: return Reason::Arithmetic;
  case Cause::Memory: return Reason::Memory;
  case Cause::Loop: return Reason::Loop;
  case Cause::Call: return Reason::Call;
  case Cause::Unsupported: return Reason::Unsupported;
  case Cause::Budget: return Reason::Budget;
  default: return Reason::Caller;
  }
}

} // namespace

std::string describe(Encoding &encoding, Term formula) { return Namer(encoding).formula(formula); }

Term sufficientInputs(Encoding &encoding, Term goal, const Slice &slice) {
  Values &values = encoding.values;
  Terms &terms = encoding.terms;
  if (values.isInput(goal))
    return goal == Terms::False ? NoTerm : goal;
  if (terms[goal].kind == Kind::Any) {
    llvm::SmallVector<Term, 4> onInputs;
    llvm::copy_if(terms[goal].operands, std::back_inserter(onInputs),
                  [&](Term part) { return values.isInput(part); });
    return onInputs.empty() ? NoTerm : terms.any(onInputs);
  }
  if (terms[goal].kind != Kind::AtMostZero)
    return NoTerm;
  // Each part that is no input gives way to a bound on it that is.
  Term sum = terms[goal].operands[0];
  for (const auto &[part, coefficient] : terms.linear(terms[goal].operands[0]).parts) {
    if (values.isInput(part))
      continue;
    const Term rest = terms.subtract(sum, terms.scale(part, coefficient));
    const Number extreme = coefficient > 0 ? terms.bounds(part).high : terms.bounds(part).low;
    Term limit = extreme > -0x10000 && extreme < 0x10000 ? terms.constant(extreme) : NoTerm;
    for (const Term fact : slice.formulas) {
      if (terms[fact].kind != Kind::AtMostZero)
        continue;
      const Term bound = terms.subtract(part, terms.scale(terms[fact].operands[0], coefficient > 0 ? 1 : -1));
      if (values.isInput(bound)) {
        limit = bound;
        break;
      }
    }
    if (limit == NoTerm)
      return NoTerm;
    sum = terms.add(rest, terms.scale(limit, coefficient));
  }
  const Term condition = terms.atMost(sum, values.zero);
  return values.atomsOf(condition).empty() ? NoTerm : condition;
}

Obstacle obstacleTo(Encoding &encoding, Term goal, const Attempt &attempt, bool isExhausted) {
  Values &values = encoding.values;
  llvm::SmallSetVector<Term, 16> atoms;
  const auto follow = [&](Term term) {
    atoms.insert(values.atomsOf(term).begin(), values.atomsOf(term).end());
  };
  follow(goal);
  Source worst;
  for (size_t next = 0; next < atoms.size() && next < MostCausesFollowed; ++next) {
    const Atom &atom = values.atom(atoms[next]);
    if (atom.source.cause > worst.cause || (atom.source.cause == worst.cause && worst.callee == NoId))
      worst = atom.source;
    if (!atom.isCarried)
      for (const Term value : atom.incoming)
        if (value != NoTerm)
          follow(value);
  }
  if (attempt.gaveUp) {
    const bool isNonLinear = llvm::any_of(smt::partsOf(encoding.terms, {goal}), [&](Term part) {
      return encoding.terms[part].kind >= Kind::Product && encoding.terms[part].kind <= Kind::PowerOfTwo;
    });
    return {isNonLinear && !isExhausted ? Reason::Arithmetic : Reason::Budget};
  }
  // What no value of the function's decides, such as whether memory was written, is down to memory.
  if (worst.cause == Cause::None)
    return {goal == Terms::False && !encoding.context.program.isEntry(encoding.function) ? Reason::Caller
                                                                                         : Reason::Memory};
  return {reasonFor(worst.cause), worst.callee};
}

} // namespace psi::prover
