#include "checker/symbolic/Template.h"

namespace psi::symbolic {
namespace {

using Step = Template::Step;

/// Those that a new pointer passes on to the caller.
constexpr Attribute Described[] = {Attribute::Null,    Attribute::Before,   Attribute::Room,
                                   Attribute::Storage, Attribute::Writable, Attribute::ObjectOffset};

bool hasBounds(smt::Kind kind) { return kind == smt::Kind::Variable || kind == smt::Kind::Wrap; }
bool hasConstant(smt::Kind kind) { return kind == smt::Kind::Constant || kind == smt::Kind::Sum; }

class Instantiation {
public:
  Instantiation(const CallPoint &call, Values &values, const Paths &paths, Memory &memory)
      : call(call), values(values), terms(values.terms), paths(paths), memory(memory) {}

  std::vector<Value> run(const Template &recipe) {
    numbers = recipe.numbers;
    results.reserve(recipe.steps.size());
    for (const Step &step : recipe.steps)
      results.push_back(valueOf(step));
    return std::move(results);
  }

private:
  Source sourceOf(const Step &step) const { return {step.cause, call.point.segment, step.index}; }
  Term termAt(const Step &step, unsigned index) const { return results[step.operands[index]].term; }
  const Pointer &pointerAt(const Step &step) const { return results[step.operands[0]].pointer; }

  smt::Node nodeOf(const Step &step) const {
    const llvm::ArrayRef<Number> own = numbers.drop_front(step.firstNumber);
    smt::Node node{step.operation};
    if (hasBounds(node.kind)) {
      node.bounds = {own[0], own[1]};
    } else if (hasConstant(node.kind)) {
      node.constant = own[0];
      node.coefficients = own.slice(1, step.operands.size());
    }
    return node;
  }

  Value argument(const Step &step) {
    const ir::Type type = step.query.type;
    if (step.index < call.arguments.size()) {
      const auto &[value, given] = call.arguments[step.index];
      if (given == type && !value.isEmpty())
        return value.isPointer() ? value : Value{values.asInteger(value.term)};
      if (given.isInteger() && type.isInteger() && given.bits == type.bits && type.bits <= 64)
        return {terms.wrap(values.asInteger(value.term), boundsOf(type))};
    }
    return values.fresh(type, {Cause::Unsupported, call.point.segment}, NoId);
  }

  Value read(const Step &step) {
    Query query = step.query;
    query.at = step.operands.empty() ? Pointer{} : pointerAt(step);
    if (query.kind == Query::Kind::Written && !query.isBitField)
      return {values.asInteger(
          memory.isWritten(query.at, terms.constant(query.detail >> 3), query.place, call.state))};
    Value value = memory.ask(query, call.state);
    if (value.isPointer() && paths.isKnown(terms.negate(value.pointer.absent), call.point))
      value.pointer.absent = Terms::False;
    return value.isPointer() ? value : Value{values.asInteger(value.term)};
  }

  Value valueOf(const Step &step) {
    switch (step.kind) {
    case Step::Kind::Operation: {
      llvm::SmallVector<Term, 4> operands;
      for (const StepId operand : step.operands)
        operands.push_back(results[operand].term);
      return {terms.rebuild(nodeOf(step), operands)};
    }
    case Step::Kind::Fresh: return {values.fresh(nodeOf(step).bounds, sourceOf(step))};
    case Step::Kind::Parameter: return argument(step);
    case Step::Kind::Null: return {.pointer = values.null()};
    case Step::Kind::Symbol: return {.pointer = values.addressOf(step.index)};
    case Step::Kind::FromInteger: return {.pointer = values.fromInteger(termAt(step, 0))};
    case Step::Kind::NewPointer: {
      Root root{.source = sourceOf(step), .clock = call.clock};
      for (unsigned index = 0; index < step.operands.size(); ++index)
        root[Described[index]] = termAt(step, index);
      return {.pointer = values.add(std::move(root))};
    }
    case Step::Kind::AnyPointer:
      return {.pointer = values.add(Root{.kind = Root::Kind::Anything, .source = sourceOf(step)})};
    case Step::Kind::Rebase: {
      Pointer relative{.offset = termAt(step, 1), .absent = termAt(step, 2)};
      if (step.operands.size() > 3) {
        relative.low = termAt(step, 3);
        relative.high = termAt(step, 4);
      }
      return {.pointer = values.rebased(pointerAt(step), relative)};
    }
    case Step::Kind::Attribute: {
      const auto attribute = static_cast<Attribute>(step.index);
      if (attribute == Attribute::Null &&
          paths.isKnown(terms.negate(values.isNull(pointerAt(step))), call.point))
        return {values.zero};
      return {values.attribute(pointerAt(step), attribute)};
    }
    case Step::Kind::Read: return read(step);
    }
    return {};
  }

  const CallPoint &call;
  Values &values;
  Terms &terms;
  const Paths &paths;
  Memory &memory;
  llvm::ArrayRef<Number> numbers;
  std::vector<Value> results;
};

} // namespace

StepId TemplateWriter::push(Step step) {
  recipe.steps.push_back(std::move(step));
  return recipe.steps.size() - 1;
}

uint32_t TemplateWriter::addNumbers(const smt::Node &node) {
  const uint32_t first = recipe.numbers.size();
  if (hasBounds(node.kind))
    recipe.numbers.insert(recipe.numbers.end(), {node.bounds.low, node.bounds.high});
  if (hasConstant(node.kind))
    recipe.numbers.push_back(node.constant);
  recipe.numbers.insert(recipe.numbers.end(), node.coefficients.begin(), node.coefficients.end());
  return first;
}

StepId TemplateWriter::add(Term term) {
  if (const auto found = ofTerm_.find(term); found != ofTerm_.end())
    return found->second;
  const smt::Node &node = values_.terms[term];
  Step step{.operation = node.kind};
  for (const Term operand : node.operands)
    step.operands.push_back(add(operand));
  if (node.kind != smt::Kind::Variable)
    step.firstNumber = addNumbers(node);
  const StepId id = node.kind == smt::Kind::Variable ? addAtom(term) : push(std::move(step));
  return ofTerm_[term] = id;
}

StepId TemplateWriter::addAtom(Term term) {
  const Atom &atom = values_.atom(term);
  if (atom.isDepthAtEntry && !atom.source.isInput) {
    const StepId lock = push({.kind = Step::Kind::AnyPointer, .cause = Cause::Memory});
    return push({.kind = Step::Kind::Read,
                 .operands = {lock},
                 .query = depthOf({}, values_.query(atom.index).place)});
  }
  if (!atom.source.isInput)
    return push({Step::Kind::Fresh, atom.source.cause, smt::Kind::Variable, atom.source.callee,
                 addNumbers(values_.terms[term])});
  if (atom.kind == Atom::Kind::Parameter)
    return push({.kind = Step::Kind::Parameter,
                 .index = atom.index,
                 .query = {.type = function_.parameters[atom.index].type}});
  if (atom.kind == Atom::Kind::Read)
    return addRead(atom.index);
  return push({.kind = Step::Kind::Attribute,
               .index = static_cast<uint32_t>(atom.attribute),
               .operands = {addRoot(atom.index)}});
}

StepId TemplateWriter::addRead(QueryId id) {
  Step step{.kind = Step::Kind::Read, .query = values_.query(id)};
  if (step.query.at.root != NoId)
    step.operands.push_back(add(step.query.at));
  step.query.at = {}; // its numbers mean nothing to a caller
  return push(std::move(step));
}

StepId TemplateWriter::addRoot(RootId id) {
  if (const auto found = ofRoot_.find(id); found != ofRoot_.end())
    return found->second;
  const Root &root = values_.root(id);
  StepId step = NoId;
  if (root.integer != NoTerm) {
    step = push({.kind = Step::Kind::FromInteger, .operands = {add(root.integer)}});
  } else if (!root.source.isInput) {
    Step made{.kind = Step::Kind::NewPointer, .cause = root.source.cause, .index = root.source.callee};
    for (const Attribute attribute : Described)
      made.operands.push_back(add(values_.attribute(id, attribute)));
    step = push(std::move(made));
  } else if (root.kind == Root::Kind::Parameter) {
    step = push({.kind = Step::Kind::Parameter,
                 .index = root.index,
                 .query = {.type = values_.target.pointerType()}});
  } else if (root.kind == Root::Kind::Loaded) {
    step = addRead(root.index);
  } else {
    step = push(
        {.kind = root.kind == Root::Kind::Null ? Step::Kind::Null : Step::Kind::Symbol, .index = root.index});
  }
  return ofRoot_[id] = step;
}

StepId TemplateWriter::add(const Pointer &pointer) {
  const StepId root = addRoot(pointer.root);
  if (pointer == values_.start(pointer.root))
    return root;
  Step step{.kind = Step::Kind::Rebase, .operands = {root, add(pointer.offset), add(pointer.absent)}};
  if (pointer.isNarrowed())
    step.operands.append({add(pointer.low), add(pointer.high)});
  return push(std::move(step));
}

std::vector<Value> instantiate(const Template &recipe, const CallPoint &call, Values &values,
                               const Paths &paths, Memory &memory) {
  return Instantiation(call, values, paths, memory).run(recipe);
}

} // namespace psi::symbolic
