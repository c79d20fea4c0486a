#include "checker/models/Library.h"

#include "checker/ir/Transforms.h"
#include "checker/models/Intrinsics.h"
#include "checker/models/Tidy.h"
#include "checker/rules/Planter.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;

namespace {

/// A model's own operations make no checks and its loops no bounds: both would have no place in the program.
void dropMarks(Function &function) {
  for (Block &block : function.blocks)
    llvm::erase_if(block.body, [&](ValueId id) {
      const Instruction &value = function.values[id];
      return value.op == Op::Mark || (value.op == Op::Owe && value.imm == static_cast<Wide>(Duty::Finish));
    });
}

void bindLastParameters(Function &function, llvm::ArrayRef<int64_t> constants) {
  const size_t kept = function.parameters.size() - constants.size();
  for (Instruction &value : function.values) {
    if (value.op != Op::Parameter || value.index < kept)
      continue;
    value.op = Op::Constant;
    value.imm = value.type.wrap(constants[std::exchange(value.index, NoId) - kept]);
  }
  function.parameters.resize(kept);
}

/// The parameter that a pointer or a descriptor comes from, or NoId.
uint32_t parameterBehind(const Function &function, ValueId value) {
  const Instruction &root = function.values[rules::rootOf(function, value)];
  return root.op == Op::Parameter ? root.index : NoId;
}

} // namespace

Library::Library(Module &program, Module source, uint32_t unit, rules::RuleSet rules,
                 std::vector<rules::Problem> &problems, unsigned line)
    : program_(program), source_(std::move(source)), importer_(program, source_, unit), rules_(rules),
      problems_(problems), line_(line), progress_(source_.functions.size()) {
  for (FunctionId id = 0; id < source_.functions.size(); ++id) {
    const Function &function = source_.functions[id];
    if (source_.symbols[function.symbol].linkage != Linkage::Internal && !function.inSystemHeader)
      exported_[source_.nameOf(function)] = id;
  }
}

const Function *Library::find(llvm::StringRef name) const {
  const auto entry = exported_.find(name);
  return entry == exported_.end() ? nullptr : &source_.functions[entry->second];
}

const Function &Library::flattened(FunctionId id) {
  Function &function = source_.functions[id];
  if (progress_[id] != Progress::Untouched)
    return function;
  progress_[id] = Progress::Flattening;
  dropMarks(function);
  for (BlockId block = 0; block < function.blocks.size(); ++block) {
    for (const ValueId call : function.blocks[block].body) {
      const SymbolId callee = rules::calleeOf(function, function.values[call]);
      const FunctionId body = callee == NoId ? NoId : source_.symbols[callee].body;
      // What only witnesses run stays out of line, so that the prover never meets its loops.
      if (body == NoId || progress_[body] == Progress::Flattening || source_.functions[body].isModel ||
          llvm::StringRef(source_.symbols[callee].name).starts_with("run_"))
        continue;
      Function helper = flattened(body);
      helper.isModel = true;
      if (!canInline(function, call, helper))
        continue;
      inlineCall(function, block, call, helper, nullptr);
      break;
    }
  }
  simplify(function);
  compact(function);
  progress_[id] = Progress::Flat;
  return function;
}

void Library::collectObligations(Model &model, rules::RuleSet rules) {
  Function &body = model.body;
  for (Block &block : body.blocks)
    llvm::erase_if(block.body, [&](ValueId id) {
      Instruction &value = body.values[id];
      if (value.op != Op::Check && value.op != Op::Owe)
        return false;
      const CheckInfo &check = source_.checks[value.index];
      if (!rules.has(rules::ruleOf(check)))
        return true;
      const size_t subject = value.op == Op::Check ? 2 : 0;
      value.index = model.obligations.size();
      model.obligations.push_back(
          {rules::ruleOf(check),
           subject < value.operands.size() ? parameterBehind(body, value.operands[subject]) : NoId,
           importer_.importText(check.wording)});
      return false;
    });
}

Model Library::prepare(FunctionId id, bool isResultUsed, llvm::ArrayRef<int64_t> constants,
                       rules::RuleSet rules) {
  Model model{flattened(id)};
  Function &body = model.body;
  if (!constants.empty()) {
    bindLastParameters(body, constants);
    simplify(body);
  }
  if (const std::string error = lowerIntrinsics(source_, body, isResultUsed); !error.empty())
    problems_.push_back({true, line_, "in the model of '" + source_.nameOf(body) + "': " + error});
  promoteLocals(body);
  simplify(body);
  collectObligations(model, rules);
  tidy(body);
  importer_.import(body);
  compact(body);
  const std::vector<bool> used = rules::usedValues(body);
  for (const auto [value, instruction] : llvm::enumerate(body.values))
    if (instruction.op == Op::Parameter && instruction.index + 1 == body.parameters.size() && used[value])
      model.usesLastParameter = true;
  return model;
}

const Model &Library::model(llvm::StringRef name, bool isResultUsed, llvm::ArrayRef<int64_t> constants) {
  const FunctionId id = exported_.at(name);
  const auto [entry, isNew] = models_.try_emplace({id, isResultUsed, constants.vec()});
  if (isNew) {
    entry->second = prepare(id, isResultUsed, constants, rules_);
    // Further arguments can be ignored, unless the model reads them.
    Function &body = entry->second.body;
    body.isVariadic =
        llvm::any_of(body.values, [](const Instruction &value) { return value.op == Op::VaStart; });
  }
  return entry->second;
}

void Library::addBodies() {
  for (size_t i = 0; i < importer_.wantedBodies.size(); ++i) {
    const auto [id, symbol] = importer_.wantedBodies[i];
    Function body = prepare(id, true, {}, {}).body;
    body.symbol = symbol;
    program_.symbols[symbol].body = program_.functions.size();
    program_.functions.push_back(std::move(body));
  }
  importer_.wantedBodies.clear();
}

} // namespace psi::models
