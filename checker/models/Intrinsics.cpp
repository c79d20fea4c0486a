#include "checker/models/Intrinsics.h"

#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"
#include "checker/rules/Literals.h"
#include "checker/rules/Planter.h"

namespace psi::models {

using namespace ir;
using llvm::StringRef;
using rules::Rule;

namespace {

/// An intrinsic that is one instruction on its arguments, in their order.
struct Plain {
  llvm::StringLiteral name;
  Op op;
  Wide imm = 0;
};

constexpr Plain Plains[] = {
    {"assume", Op::Assume},
    {"is_exact", Op::IsExact},
    {"is_null", Op::IsNull},
    {"is_live", Op::IsLive},
    {"is_writable", Op::IsWritable},
    {"is_input", Op::IsInput},
    {"in_bounds", Op::InBounds},
    {"initialised", Op::Initialised},
    {"same_object", Op::SameObject},
    {"room", Op::Room},
    {"offset", Op::ObjectOffset},
    {"storage", Op::StorageOf},
    {"release", Op::Release},
    {"copy", Op::Copy},
    {"product_fits", Op::Fits, static_cast<Wide>(Op::Mul)},
};

struct Debt {
  llvm::StringLiteral name;
  Rule rule;
  Duty duty;
};

constexpr Debt Debts[] = {
    {"owe_memory", Rule::MemoryLeak, Duty::Release},
    {"owe_stream", Rule::ResourceLeak, Duty::Release},
    {"owe_descriptor", Rule::ResourceLeak, Duty::Release},
    {"owe_unlock", Rule::LockLeak, Duty::Unlock},
};

class Lowering {
public:
  Lowering(Module &module, Function &function, bool isResultUsed)
      : out_(module, function, NoId, rules::RuleSet::all()), isResultUsed_(isResultUsed) {}

  std::string run() {
    out_.rewrite([&](ValueId id, llvm::ArrayRef<ValueId>) {
      const SymbolId callee = rules::calleeOf(out_.function, out_[id]);
      name_ = callee == NoId ? "" : StringRef(out_.module.symbols[callee].name);
      if (!name_.consume_front("__psi_") || out_.module.symbols[callee].isDefined) {
        out_.keep(id);
        return;
      }
      type_ = out_[id].type;
      arguments_.assign(out_[id].operands.begin() + 1, out_[id].operands.end());
      const ValueId result = lower();
      if (!type_.isVoid())
        replacements_.add(id, result == NoId ? out_.emit(Op::Unknown, type_) : out_.convert(result, type_));
    });
    replacements_.apply(out_.function);
    cutAfterExits();
    return error_;
  }

private:
  void complain(const std::string &problem) {
    if (error_.empty())
      error_ = "__psi_" + name_.str() + " " + problem;
  }

  Wide constant(unsigned position) {
    if (out_[arguments_[position]].op == Op::Constant)
      return out_[arguments_[position]].imm;
    complain("needs a constant as argument " + std::to_string(position + 1));
    return 1;
  }

  Wide width(unsigned position) {
    const Wide bytes = constant(position);
    if (bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8)
      return bytes;
    complain("needs a width of 1, 2, 4 or 8");
    return 1;
  }

  Wide slot() {
    const Wide number = constant(0);
    if (number < 0 || number >= static_cast<Wide>(rules::NoResultSlot))
      complain("needs a slot from 0 to 30");
    return number;
  }

  std::string text(unsigned position) {
    const std::optional<std::u32string> literal =
        rules::constantString(out_.module, out_.function, arguments_[position], 1);
    if (literal)
      return {literal->begin(), literal->end()};
    complain("needs a string literal as argument " + std::to_string(position + 1));
    return "";
  }

  ValueId flagged(ValueId id, Flag flag, bool isSet = true) {
    if (isSet)
      out_[id].set(flag);
    return id;
  }

  CheckId addCheck(Rule rule, TextId wording = NoId) {
    out_.module.checks.push_back({static_cast<uint8_t>(rule), NoId, NoId, wording, NoId});
    return out_.module.checks.size() - 1;
  }

  ValueId check(rules::Fault fault, CheckId check, llvm::ArrayRef<ValueId> values) {
    llvm::SmallVector<ValueId> operands{arguments_[0],
                                        out_.constant(out_.target.intType(), static_cast<Wide>(fault))};
    operands.append(values.begin(), values.end());
    return out_.emit(Op::Check, Type::none(), operands, 0, check);
  }

  ValueId lower() {
    for (const Plain &plain : Plains)
      if (name_ == plain.name)
        return out_.emit(plain.op, type_, arguments_, plain.imm);
    for (const Debt &debt : Debts)
      if (name_ == debt.name)
        return out_.emit(Op::Owe, type_, arguments_, static_cast<Wide>(debt.duty), addCheck(debt.rule));
    if (name_.starts_with("unknown_"))
      return out_.emit(Op::Unknown, type_);
    if (name_.starts_with("input_"))
      return out_.emit(Op::Input, type_, {}, 0, rules::addText(out_.module, text(0)));
    if (name_ == "result_used")
      return out_.truth(isResultUsed_);
    if (name_ == "product")
      return flagged(out_.emit(Op::Mul, type_, arguments_), Flag::NoWrap);
    if (name_ == "string_length")
      return out_.emit(Op::StringLength, type_, {arguments_[0]}, width(1));
    if (name_ == "check" || name_ == "require")
      return lowerCheck();
    if (name_ == "get" || name_ == "get_process")
      return out_.emit(Op::GhostGet, type_, llvm::ArrayRef(arguments_).drop_front(), slot());
    if (name_ == "set")
      return out_.emit(Op::GhostSet, type_, {arguments_[2], arguments_[1]}, slot());
    if (name_ == "set_process")
      return out_.emit(Op::GhostSet, type_, {arguments_[1]}, slot());
    return lowerEffect();
  }

  ValueId lowerCheck() {
    const std::string name = text(1);
    const std::optional<rules::Fault> fault = rules::faultNamed(name);
    const std::optional<Rule> rule = rules::ruleNamed(name);
    if (name_ == "check" && fault)
      return check(*fault, addCheck(rules::ruleOf(*fault)), llvm::ArrayRef(arguments_).drop_front(2));
    if (name_ == "require" && rule)
      return check(rules::Fault::Custom, addCheck(*rule, rules::addText(out_.module, text(2))), {});
    complain("does not know the " + std::string(name_ == "check" ? "fault" : "rule") + " '" + name + "'");
    return NoId;
  }

  ValueId lowerEffect() {
    if (name_ == "allocate") {
      const Wide storage = constant(1);
      if (storage <= static_cast<Wide>(Storage::Static) || storage > UINT8_MAX)
        complain("cannot make an object of that storage");
      return out_.emit(Op::Allocate, type_, {arguments_[0]}, storage, rules::addText(out_.module, "{}"));
    }
    if (name_ == "fill") {
      const ValueId value = out_.convert(arguments_[1], Type::integer(8 * width(3), false));
      return out_.emit(Op::Fill, type_, {arguments_[0], value, arguments_[2]});
    }
    if (name_ == "overwrite") {
      const Wide how = constant(3);
      const ValueId effect = out_.emit(Op::Overwrite, type_, {arguments_[0], arguments_[1]}, width(2),
                                       rules::addText(out_.module, "what {} reads"));
      return flagged(flagged(effect, Flag::FromInput, (how & 1) != 0), Flag::NonZero, (how & 2) != 0);
    }
    if (name_ == "unseen" || name_ == "synchronise")
      return flagged(out_.emit(Op::Opaque, type_, arguments_, 0, rules::addText(out_.module, "{}")),
                     Flag::Synchronises, name_ == "synchronise");
    if (name_ == "share")
      return flagged(out_.emit(Op::Opaque, type_, arguments_, 0, rules::addText(out_.module, "{}")),
                     Flag::Assembly);
    if (name_ == "exit")
      exits_.push_back(flagged(out_.emit(Op::Stop, type_), Flag::EndsProgram));
    else
      complain("is no intrinsic");
    return NoId;
  }

  void cutAfterExits() {
    Function &function = out_.function;
    for (BlockId block = 0; !exits_.empty() && block < function.blocks.size(); ++block) {
      const std::vector<ValueId> &body = function.blocks[block].body;
      const auto exit = llvm::find_if(body, [&](ValueId id) { return llvm::is_contained(exits_, id); });
      if (exit != body.end())
        splitBefore(function, block, *std::next(exit));
    }
    removeUnreachableBlocks(function);
  }

  rules::Planter out_;
  bool isResultUsed_;
  Replacements replacements_;
  llvm::SmallVector<ValueId> exits_;
  std::string error_;

  // Of the call in hand.
  StringRef name_;
  Type type_;
  llvm::SmallVector<ValueId> arguments_;
};

} // namespace

std::string lowerIntrinsics(Module &module, Function &function, bool isResultUsed) {
  return Lowering(module, function, isResultUsed).run();
}

} // namespace psi::models
