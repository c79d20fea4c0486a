// count-turns FILE RUNS: interprets each exported function of a C file on random arguments, and prints for
// each run, as a line of JSON, how often the body of each loop ran. Each pointer gets memory of its own: a
// string for bytes, a list for a struct with a `next`, random members for another, and for `int` a table of
// indices that lead down to -1. The input is a few random characters.
#include "checker/bounds/Names.h"
#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Evaluate.h"
#include "checker/models/Instrument.h"
#include "checker/program/Link.h"
#include "checker/program/Streams.h"

#include <llvm/Support/JSON.h>

#include <random>

using namespace psi;
using interpreter::Machine;
using interpreter::Value;
namespace json = llvm::json;

namespace {

constexpr uint64_t MostSteps = 60'000;

bool isMark(const ir::Instruction &instruction, ir::SiteKind kind) {
  return instruction.op == ir::Op::Mark && instruction.imm == static_cast<ir::Wide>(kind);
}

class Counter : public interpreter::Environment {
public:
  Counter(const ir::Module &module, const ir::Function &entry, unsigned seed)
      : module_(module), spellings_(bounds::spellValues(module, entry)), random_(seed),
        zeroPercent_(std::array{3, 30, 50, 90}[seed % 4]), largest_(std::array{3, 8, 20, 70, 300}[seed % 5]) {
  }

  /// Mostly small and positive, so that loops run and end.
  Value number(ir::Type type) {
    const int64_t size = random_() % (largest_ + 1);
    return {type.isInteger() ? type.wrap(random_() % 5 == 0 && type.isSigned ? -size : size) : 0};
  }

  Value choose(Machine &, const ir::Instruction &instruction) override {
    if (instruction.op == ir::Op::Input)
      if (const auto idle = program::idleResultsOf(module_, instruction); !idle.empty())
        return read(idle);
    return static_cast<int>(random_() % 100) < zeroPercent_ ? Value{} : number(instruction.type);
  }

  Value callUnseen(Machine &machine, const ir::Instruction &call, ir::SymbolId,
                   llvm::ArrayRef<Value>) override {
    return choose(machine, call);
  }

  void jumped(Machine &machine, ir::BlockId from, ir::BlockId to) override {
    const ir::ControlFlow &flow = flows_.try_emplace(&machine.function(), machine.function()).first->second;
    isRepeating_ = flow.isHeader(to) && flow.isBackEdge(from, to);
  }

  void reached(Machine &machine, const ir::Instruction &mark) override {
    if (isMark(mark, ir::SiteKind::Loop) && !isRepeating_)
      inThisEntry_[{mark.site, machine.depth()}] = 0;
    if (!isMark(mark, ir::SiteKind::LoopBody))
      return;
    Tally &tally = tallies_[mark.site];
    tally.most = std::max(tally.most, ++inThisEntry_[{mark.site, machine.depth()}]);
    if (machine.depth() == 1 && tally.total++ == 0)
      for (ir::ValueId id = 0; id < spellings_.size(); ++id)
        if (!spellings_[id].empty())
          tally.locals.push_back(json::Array{spellings_[id], static_cast<int64_t>(machine[id].bits)});
  }

  json::Array loops() {
    json::Array all;
    for (auto &[site, tally] : tallies_)
      all.push_back(json::Object{{"line", module_.sites[site].location.line},
                                 {"total", tally.total},
                                 {"most", tally.most},
                                 {"locals", std::move(tally.locals)}});
    return all;
  }

  int64_t inputLeft = 0;

private:
  /// A character, or a count of bytes if nothing read gives 0, or else that there is more.
  Value read(llvm::ArrayRef<ir::Wide> idle) {
    if (inputLeft == 0)
      return {idle.front()};
    const int64_t bytes = idle.front() == 0 ? std::min<int64_t>(inputLeft, 1 + random_() % 4) : 1;
    inputLeft -= bytes;
    return {idle.front() == 0 ? bytes : idle.front() == 1 ? 0 : "aa,, 7("[random_() % 7]};
  }

  struct Tally {
    int64_t total = 0;  ///< in the outermost call
    int64_t most = 0;   ///< in one entry, in any call
    json::Array locals; ///< as they were when the body first ran
  };

  const ir::Module &module_;
  const std::vector<std::string> spellings_;
  std::mt19937 random_;
  const int zeroPercent_;
  const int largest_;
  bool isRepeating_ = false;
  std::map<const ir::Function *, ir::ControlFlow> flows_;
  std::map<std::pair<ir::SiteId, size_t>, int64_t> inThisEntry_;
  std::map<ir::SiteId, Tally> tallies_;
};

/// Makes the arguments, and notes under `known` what bounds may call their parts.
class Caller {
public:
  Caller(Machine &machine, Counter &counter)
      : module_(machine.module()), memory_(machine.memory()), counter_(counter) {}

  Value argumentFor(const ir::Parameter &parameter) {
    if (!parameter.type.isPointer())
      return note(parameter.name, counter_.number(parameter.type));
    if (parameter.pointee != ir::NoId)
      return structure(parameter);
    return parameter.pointeeBytes == 1 ? string(parameter.name) : table();
  }

  /// Of the lists that the integers start in the table.
  void measureChains() {
    for (const auto &[name, first] : numbers_) {
      int64_t length = 0;
      for (int64_t index = first; index >= 0 && index < std::ssize(links_); index = links_[index])
        ++length;
      if (!links_.empty() && first >= -1 && first < std::ssize(links_))
        known["length(" + name + ")"] = length;
    }
  }

  json::Object known;

private:
  static constexpr ir::Type Int = ir::Type::integer(32, true);
  static constexpr int64_t TableSize = 400;

  int64_t natural() { return counter_.number(ir::Type::integer(32, false)).bits; }

  Value note(const std::string &name, Value value) {
    known[name] = static_cast<int64_t>(value.bits);
    numbers_.emplace_back(name, value.bits);
    return value;
  }

  Value string(const std::string &name) {
    std::string text(natural(), ' ');
    for (char &character : text)
      character = "ab/"[natural() % 3];
    known["strlen(" + name + ")"] = std::ssize(text);
    // A walk that misses the end goes on.
    return memory_.allocateString(text + '\0' + std::string(20, 'a'));
  }

  Value table() {
    const Value start = memory_.allocate(TableSize * Int.bytes(), ir::Storage::Static);
    for (int64_t index = 0; index < TableSize; ++index) {
      links_.push_back(std::max<int64_t>(index - 1 - natural() % 3, -1));
      memory_.store(start.moved(index * Int.bytes()), Int, {links_.back()});
    }
    return start;
  }

  Value structure(const ir::Parameter &parameter) {
    const ir::Record &record = module_.records[parameter.pointee];
    const bool isList =
        llvm::any_of(record.fields, [&](ir::FieldId id) { return module_.fields[id].name == "next"; });
    const int64_t length = isList ? natural() % 40 : 1;
    Value first;
    for (int64_t made = 0; made < length; ++made) {
      const Value node = memory_.allocate(record.size, ir::Storage::Static);
      memory_.markWritten(node.object);
      for (const ir::FieldId id : record.fields)
        if (const ir::Field &field = module_.fields[id]; field.name == "next")
          memory_.store(node.moved(field.offset), field.type, first);
        else if (field.type.isInteger())
          memory_.store(node.moved(field.offset), field.type,
                        note(parameter.name + "->" + field.name, counter_.number(field.type)));
      first = node;
    }
    known["length(" + parameter.name + ")"] = length;
    return first;
  }

  const ir::Module &module_;
  interpreter::Memory &memory_;
  Counter &counter_;
  std::vector<std::pair<std::string, int64_t>> numbers_;
  std::vector<int64_t> links_;
};

/// The user's instruction that runs next leaves its type.
bool isAboutToWrap(Machine &machine) {
  const ir::Instruction &next = machine.instruction();
  if (!next.type.isInteger() || next.has(ir::Flag::InModel))
    return false;
  const auto operand = [&](unsigned index) { return machine[next.operands[index]].bits; };
  if (next.op == ir::Op::Cast)
    return next.type.wrap(operand(0)) != operand(0);
  return ((next.op >= ir::Op::Add && next.op <= ir::Op::Mul) || next.op == ir::Op::Shl) &&
         ir::fits(next.op, next.type, operand(0), operand(1)) != true;
}

void runOnce(const ir::Module &module, ir::FunctionId id, unsigned seed) {
  const ir::Function &function = module.functions[id];
  Counter counter(module, function, seed);
  Machine machine(module, id, counter);
  Caller caller(machine, counter);
  std::vector<Value> arguments;
  for (const ir::Parameter &parameter : function.parameters)
    arguments.push_back(caller.argumentFor(parameter));
  caller.measureChains();
  caller.known["input"] = counter.inputLeft = counter.number(ir::Type::integer(32, false)).bits;
  machine.start(arguments);
  bool wrapped = false;
  interpreter::Status status = interpreter::Status::Running;
  while (status == interpreter::Status::Running && machine.clock() < MostSteps) {
    wrapped = wrapped || isAboutToWrap(machine);
    status = machine.run(wrapped ? MostSteps : machine.clock() + 1);
  }
  llvm::outs() << json::Value(json::Object{{"function", module.nameOf(function)},
                                           {"arguments", std::move(caller.known)},
                                           {"returned", status == interpreter::Status::Returned},
                                           {"wrapped", wrapped},
                                           {"loops", counter.loops()}})
               << '\n';
}

} // namespace

int main(int count, char **given) {
  unsigned runs = 0;
  if (count != 3 || llvm::StringRef(given[2]).getAsInteger(10, runs)) {
    llvm::errs() << "usage: count-turns FILE RUNS\n";
    return 2;
  }
  frontend::Request request;
  request.arguments = {"clang", "-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int", given[1]};
  frontend::Result result = frontend::lower(request);
  if (!result.module) {
    llvm::errs() << result.error << '\n';
    return 2;
  }
  ir::Module module = program::link({std::move(*result.module)});
  models::instrument(module, {});
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id) {
    const ir::Function &function = module.functions[id];
    if (!function.isModel && module.symbols[function.symbol].linkage == ir::Linkage::External)
      for (unsigned seed = 0; seed < runs; ++seed)
        runOnce(module, id, seed);
  }
}
