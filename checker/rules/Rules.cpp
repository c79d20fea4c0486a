#include "checker/rules/Rules.h"

#include <llvm/Support/GlobPattern.h>

namespace psi::rules {
namespace {

template <unsigned... Numbers> constexpr unsigned Cwes[] = {Numbers...};

constexpr RuleInfo Table[RuleCount] = {
    {Rule::Assert, "assert", Cwes<617>, "5.5", "An assertion can fail",
     "The condition of an assertion is false, or control reaches __builtin_unreachable() or an assertion "
     "handler. Assertions are checked even when the build defines NDEBUG.",
     "Handle the case that the trace shows, or correct the assertion if the case is legitimate."},
    {Rule::OutOfBounds, "out-of-bounds", Cwes<125, 787>, "9.3", "Memory is accessed outside its buffer",
     "An index, a dereference, or a call that takes a buffer and a count touches bytes outside the object, "
     "or "
     "outside the array member that the pointer was taken from.",
     "Compare the index or count with the size of the buffer before the access, or make the buffer larger."},
    {Rule::StringOverflow, "string-overflow", Cwes<120>, "9.3", "A string does not fit its destination",
     "A call such as strcpy, strcat, sprintf or scanf(\"%s\") writes a string that, with its terminator, is "
     "longer than the buffer.",
     "Leave room for the terminator, test the length first, or use a call that takes the buffer's size."},
    {Rule::UnterminatedString, "unterminated-string", Cwes<170>, "8.1", "A string has no terminator",
     "A call that reads up to a NUL is given a buffer that holds none, so it reads past the end.",
     "Store a NUL after strncpy, memcpy, read and their kin, or use a call that takes a length."},
    {Rule::FormatString, "format-string", Cwes<134, 685, 686>, "9.3", "A format is unsafe or does not match",
     "The format of a printf- or scanf-like call is outside input, or the arguments are not those that it "
     "asks for.",
     "Use a literal format, pass text through \"%s\", and give each conversion an argument of its type."},
    {Rule::InvalidArgument, "invalid-argument", Cwes<475>, "6.5", "A copy overlaps, or a constant is written",
     "The source and destination of a copy overlap, or a write goes to a string literal or a const object.",
     "Use memmove for ranges that may overlap. Copy a literal into an array before changing it."},
    {Rule::NullDereference, "null-dereference", Cwes<476, 690>, "7.5", "A null pointer is used",
     "A null pointer is dereferenced, called, or passed to a function that does not accept one.",
     "Test the pointer before using it, above all when it comes from a call that can fail."},
    {Rule::DivisionByZero, "division-by-zero", Cwes<369>, "7.5", "An integer is divided by zero",
     "The right operand of an integer / or % is zero.", "Handle a divisor of zero before dividing."},
    {Rule::SignedOverflow, "signed-overflow", Cwes<190>, "7.3", "Signed arithmetic overflows",
     "The result of a signed operation does not fit its type, or a negative value is shifted left. Files "
     "built "
     "with -fwrapv are exempt, except for division.",
     "Limit the operands first, compute in a wider or unsigned type, or use __builtin_add_overflow and its "
     "kin."},
    {Rule::InvalidShift, "invalid-shift", Cwes<1335>, "5.5", "A shift count is out of range",
     "The count of a shift is negative, or not less than the width of the promoted left operand.",
     "Mask or test the count, or widen the left operand."},
    {Rule::UninitializedRead, "uninitialized-read", Cwes<457>, "7.8", "A value is read before it is written",
     "A local variable or memory behind a pointer is read before anything was stored in it, or the result of "
     "a "
     "call that returned none is used.",
     "Give it a value on every path, and test the result of the call that should have filled it."},
    {Rule::UseAfterFree, "use-after-free", Cwes<416, 562>, "9.3", "An object is used after its end",
     "Freed memory, a closed stream, or a stack object whose block or function has ended is used.",
     "Finish with the object before releasing it, and let no pointer to a local outlive its block."},
    {Rule::DoubleFree, "double-free", Cwes<415>, "9.3", "Something is released twice",
     "Memory, a stream or a descriptor that was already released is released again.",
     "Give it one owner, or clear the pointer or descriptor when it is released."},
    {Rule::InvalidFree, "invalid-free", Cwes<590, 761>, "8.1", "Something is released that was not allocated",
     "The pointer that is released does not point to the start of a block from the matching allocator.",
     "Keep the pointer that the allocator returned, and pass it to the function that pairs with it."},
    {Rule::MemoryLeak, "memory-leak", Cwes<401>, "5.5", "Allocated memory is lost",
     "The last pointer to an allocated block is lost before the block is freed. Memory that is still "
     "reachable "
     "when the program exits is no leak.",
     "Free the block, or hand it to an owner, on every path, error paths included."},
    {Rule::ResourceLeak, "resource-leak", Cwes<775>, "5.5", "An open stream or descriptor is lost",
     "The last reference to an open stream, directory or descriptor is lost before it is closed.",
     "Close it, or hand it to an owner, on every path, error paths included."},
    {Rule::DoubleLock, "double-lock", Cwes<764>, "6.2", "A lock is taken twice",
     "A thread takes a lock that it already holds and that is not recursive, and so waits for ever.",
     "Release the lock first, or call a variant of the function that expects the lock to be held."},
    {Rule::UnlockUnheld, "unlock-unheld", Cwes<832>, "6.2", "A lock is released that is not held",
     "A thread releases, or waits on a condition with, a lock that it does not hold.",
     "Release the lock only on the paths that took it."},
    {Rule::LockLeak, "lock-leak", Cwes<667>, "6.2", "A lock is never released",
     "A function releases a lock on one path and returns holding it on another, or no caller can release it.",
     "Release the lock on every path out of the critical section, error paths included."},
    {Rule::UnionTag, "union-tag", Cwes<843>, "7.8", "A union member is read under the wrong tag",
     "A union member is read, or a payload is cast, while the condition given for it in the settings is "
     "false.",
     "Test the tag before reading the member, or correct the condition under 'unions' in the settings."},
    {Rule::PrivilegedExec, "privileged-exec", Cwes<250, 273>, "8.8", "A program is run as root",
     "A set-user-id program runs another program while its real or effective user id is 0. Only checked with "
     "--setuid.",
     "Drop privileges with setuid(getuid()) first, and stop if that call fails."},
    {Rule::InfiniteLoop, "infinite-loop", Cwes<835>, "7.5", "A loop never ends",
     "A loop has an exit test, yet never leaves. A loop written as endless is never reported as failed.",
     "Make every turn move towards the exit test, and give the counter a type that can reach its limit."},
};

} // namespace

llvm::ArrayRef<RuleInfo> allRules() { return Table; }

const RuleInfo &infoOf(Rule rule) { return Table[static_cast<unsigned>(rule)]; }

std::optional<Rule> ruleNamed(llvm::StringRef name) {
  for (const RuleInfo &info : Table)
    if (info.name == name)
      return info.rule;
  return std::nullopt;
}

llvm::Expected<RuleSet> RuleSet::parse(llvm::StringRef list, RuleSet start) {
  llvm::SmallVector<llvm::StringRef> entries;
  list.split(entries, ',');
  for (llvm::StringRef entry : entries) {
    entry = entry.trim();
    if (entry.empty())
      continue;
    const bool removes = entry.consume_front("-");
    llvm::Expected<llvm::GlobPattern> glob = llvm::GlobPattern::create(entry.ltrim());
    if (!glob)
      return llvm::createStringError("'" + entry + "' is no pattern of rules: " + toString(glob.takeError()));
    bool matched = false;
    for (const RuleInfo &info : Table) {
      if (!glob->match(info.name))
        continue;
      matched = true;
      removes ? start.remove(info.rule) : start.add(info.rule);
    }
    if (!matched)
      return llvm::createStringError("unknown rule '" + entry + "'; --list-checks names the rules");
  }
  return start;
}

std::string RuleSet::text() const {
  std::string names;
  for (const RuleInfo &info : Table)
    if (has(info.rule))
      names += (names.empty() ? "" : ",") + info.name.str();
  return names;
}

} // namespace psi::rules
