#include "checker/prover/Recursion.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

#include <set>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr size_t MostSelfCalls = 8;
constexpr size_t MostParameters = 8;
constexpr size_t MostLimits = 6;
constexpr size_t LargestComponent = 6;
constexpr size_t MostCallers = 12;
constexpr uint64_t StepsPerCall = 200000;

/// The constants that the term may be, as far as its joins show.
void addLimits(Values &values, Term term, std::set<Number> &limits, unsigned depth = 0) {
  if (term == NoTerm || limits.size() >= 2 * MostLimits)
    return;
  limits.insert({values.terms.bounds(term).low, values.terms.bounds(term).high});
  if (values.terms[term].kind == smt::Kind::Variable && depth < 3)
    for (const Term value : values.atom(term).incoming)
      addLimits(values, value, limits, depth + 1);
}

std::vector<Term> guessResult(Encoding &encoding, Term result, Term returned) {
  Terms &terms = encoding.terms;
  const Term zero = encoding.values.zero;
  std::set<Number> limits{0, 1};
  addLimits(encoding.values, returned, limits);
  llvm::SmallSetVector<Term, 32> guesses;
  for (const Number limit : limits) {
    guesses.insert(terms.atMost(result, terms.constant(limit)));
    guesses.insert(terms.atMost(terms.constant(limit), result));
  }
  for (const Value &parameter : llvm::ArrayRef(encoding.parameters).take_front(MostParameters)) {
    if (parameter.term == NoTerm || encoding.result.isPointer())
      continue;
    for (const Term relation : {terms.atMost(result, parameter.term), terms.less(result, parameter.term),
                                terms.atMost(parameter.term, result)}) {
      guesses.insert(relation);
      guesses.insert(terms.any({terms.less(result, zero), relation}));
    }
    guesses.insert(terms.implies(terms.less(zero, parameter.term), terms.less(zero, result)));
    guesses.insert(terms.implies(terms.atMost(zero, parameter.term), terms.atMost(zero, result)));
  }
  guesses.remove(Terms::True);
  guesses.remove(Terms::False);
  return {guesses.begin(), guesses.end()};
}

std::vector<Term> guessParameters(Encoding &encoding, const ir::Function &function) {
  Values &values = encoding.values;
  Terms &terms = encoding.terms;
  const llvm::ArrayRef<Value> parameters = llvm::ArrayRef(encoding.parameters).take_front(MostParameters);
  llvm::SmallSetVector<Term, 32> guesses;
  for (const auto &[parameter, declared] : llvm::zip(parameters, function.parameters)) {
    if (parameter.term != NoTerm) {
      for (const Number least : {-1, 0, 1})
        guesses.insert(terms.atMost(terms.constant(least), parameter.term));
      guesses.insert(terms.atMost(parameter.term, terms.constant(terms.bounds(parameter.term).high / 4)));
    } else if (parameter.isPointer()) {
      guesses.insert(terms.atMost(values.zero, values.attribute(parameter.pointer, Attribute::Before)));
    }
    for (const Value &other : parameters) {
      if (other.term == NoTerm || parameter.isEmpty())
        continue;
      for (const Term count : {other.term, terms.plus(other.term, 1)}) {
        if (!parameter.isPointer()) {
          guesses.insert(terms.atMost(parameter.term, count));
          continue;
        }
        const Term bytes = terms.scale(count, std::max(declared.pointeeBytes, 1U));
        const Query written{.kind = Query::Kind::Prefix, .at = parameter.pointer};
        guesses.insert(terms.atMost(bytes, values.attribute(parameter.pointer, Attribute::Room)));
        guesses.insert(terms.atMost(bytes, encoding.memory.ask(written, Memory::AtEntry).term));
      }
    }
  }
  guesses.remove(Terms::True);
  return {guesses.begin(), guesses.end()};
}

/// A formula over a function's parameters, which is a fact there until some call refutes it.
struct Guess {
  StepId step = NoId;
  FactId fact = NoId;
};

struct Guessed {
  Template recipe;
  std::vector<Guess> list;
};

void relabel(Guessed &guessed, reuse::Relabeller to) { relabel(guessed.recipe, to); }

struct Trial {
  Lent<Template> recipe;
  std::vector<Guess> list;
  ir::ValueId call = NoId;
};

Guessed supposeGuesses(Live &live, bool) {
  Encoding &encoding = *live.encoding;
  const ir::Function &function = encoding.context.module.functions[encoding.function];
  TemplateWriter writer(encoding.values, function);
  std::vector<Guess> list;
  for (const Term formula : guessParameters(encoding, function))
    list.push_back({writer.add(formula), encoding.paths.suppose({0, 0}, formula)});
  return {std::move(writer.recipe), std::move(list)};
}

/// Returns the guesses that hold at the call.
std::vector<Guess> tryGuesses(Encoding &caller, const Trial &trial, unsigned depth) {
  std::vector<Guess> list = trial.list;
  for (const CallPoint &point : caller.calls) {
    if (point.call != program::ValueRef{caller.function, trial.call} || list.empty())
      continue;
    const std::vector<Value> steps =
        instantiate(*trial.recipe, point, caller.values, caller.paths, caller.memory);
    Ladder ladder(caller, depth, StepsPerCall);
    llvm::erase_if(list, [&](const Guess &guess) {
      return !ladder.decide(point.point, steps[guess.step].term, false).proved;
    });
  }
  return list;
}

bool withdrawGuesses(Live &live, const reuse::Local<std::vector<FactId>> &facts) {
  for (const FactId fact : facts.value)
    live.encoding->paths.withdraw(fact);
  return true;
}

class ParameterSearch {
public:
  ParameterSearch(const program::Program &program, const Options &options, std::vector<Analysed> &functions)
      : program(program), options(options), functions(functions) {}

  /// The functions are a component of the call graph.
  void run(llvm::ArrayRef<ir::FunctionId> component, std::vector<ir::FunctionId> &gainers) {
    for (const ir::FunctionId id : component)
      admit(id);
    for (const ir::FunctionId id : component)
      for (const program::ValueRef call : program.callers(id))
        if (guessed.contains(id) && !program.isRecursive(call.function))
          admit(call.function);
    for (bool hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (auto &[id, guesses] : guessed)
        for (const program::ValueRef call : program.callers(id))
          hasChanged |= tryAt(call, id, guesses);
    }
    for (const auto &[id, guesses] : guessed)
      if (!guesses.list.empty())
        gainers.push_back(id);
  }

private:
  struct Guesses {
    Lent<Template> recipe;
    std::vector<Guess> list;
  };

  void admit(ir::FunctionId id) {
    if (program.isEntry(id) || guessed.contains(id) || program.callers(id).size() > MostCallers)
      return;
    Workspace &workspace = functions[id].workspace;
    if (std::optional<Guessed> found = workspace.perform("guess", false, supposeGuesses)) {
      const reuse::Name digest = workspace.digestOf(found->recipe);
      guessed[id] = {{std::make_shared<Template>(std::move(found->recipe)), digest}, std::move(found->list)};
    }
  }

  /// Whether the call refuted a guess. A caller that is broken refutes all.
  bool tryAt(program::ValueRef call, ir::FunctionId callee, Guesses &guesses) {
    if (guesses.list.empty())
      return false;
    const auto held = functions[call.function].workspace.perform(
        "try guesses", reuse::Local<Trial>{{guesses.recipe, guesses.list, call.value}},
        [depth = options.depth](Live &live, const reuse::Local<Trial> &trial) {
          return reuse::Local<std::vector<Guess>>{tryGuesses(*live.encoding, trial.value, depth)};
        });
    reuse::Local<std::vector<FactId>> refuted;
    llvm::erase_if(guesses.list, [&](const Guess &guess) {
      if (held && llvm::any_of(held->value, [&](const Guess &other) { return other.fact == guess.fact; }))
        return false;
      refuted.value.push_back(guess.fact);
      return true;
    });
    if (refuted.value.empty())
      return false;
    functions[callee].workspace.perform("withdraw", std::move(refuted), withdrawGuesses);
    return true;
  }

  const program::Program &program;
  const Options &options;
  std::vector<Analysed> &functions;
  llvm::MapVector<ir::FunctionId, Guesses> guessed;
};

} // namespace

void boundOwnResult(Encoding &encoding, Ladder &ladder) {
  if (encoding.selfCalls.empty() || encoding.selfCalls.size() > MostSelfCalls || encoding.result.isEmpty())
    return;
  Values &values = encoding.values;
  const auto measure = [&](const Value &value) {
    return values.asInteger(value.isPointer() ? values.isNull(value.pointer) : value.term);
  };
  const Term returned = measure(encoding.result);
  const Term result = values.fresh({}, {});
  llvm::SmallVector<std::pair<Point, llvm::DenseMap<Term, Term>>, 2> calls;
  for (const SelfCall &call : encoding.selfCalls) {
    llvm::DenseMap<Term, Term> &actual = calls.emplace_back(call.after, llvm::DenseMap<Term, Term>()).second;
    actual[result] = measure(call.result);
    for (const auto &[parameter, argument] : llvm::zip(encoding.parameters, call.arguments))
      if (parameter.term != NoTerm)
        actual[parameter.term] = values.asInteger(argument.term);
  }
  const llvm::DenseMap<Term, Term> atExit{{result, returned}};
  std::vector<Term> guesses = guessResult(encoding, result, returned);
  for (size_t before = 0; before != guesses.size();) {
    before = guesses.size();
    llvm::SmallVector<FactId, 32> facts;
    for (const auto &[point, actual] : calls)
      for (const Term guess : guesses)
        facts.push_back(encoding.paths.suppose(point, values.substitute(guess, actual)));
    llvm::erase_if(guesses, [&](Term guess) {
      return !ladder.decide({encoding.exit, NoId}, values.substitute(guess, atExit), false).proved;
    });
    if (before != guesses.size())
      for (const FactId fact : facts)
        encoding.paths.withdraw(fact);
  }
  for (const Term guess : guesses)
    encoding.paths.assume(encoding.exit, values.substitute(guess, atExit), Fact::Kind::Given);
}

std::vector<ir::FunctionId> boundParameters(const program::Program &program, const Options &options,
                                            std::vector<Analysed> &functions) {
  std::vector<ir::FunctionId> gainers;
  if (functions.empty())
    return gainers;
  // One shard does it for all. Callers come first, so that their facts flow down.
  reuse::forEachTask(options.memo, {ir::FunctionId(0)}, 1, [&](size_t) {
    for (const std::vector<ir::FunctionId> &component : llvm::reverse(program.components()))
      if (component.size() <= LargestComponent && program.isRecursive(component.front()) &&
          llvm::any_of(component, [&](ir::FunctionId id) { return !functions[id].open.empty(); }))
        ParameterSearch(program, options, functions).run(component, gainers);
  });
  return gainers;
}

} // namespace psi::prover
