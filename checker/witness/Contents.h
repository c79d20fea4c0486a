// Reads and writes the bytes of symbolic objects.
#pragma once

#include "checker/witness/Path.h"

namespace psi::witness {

constexpr ir::Type unsignedOf(unsigned bytes) { return ir::Type::integer(8 * bytes, false); }
constexpr ir::Type Byte = unsignedOf(1);

uint8_t initialByte(const ir::Initialiser &initialiser, Number offset);
/// The most readable member of a set that is not empty.
uint8_t fillerOf(const ByteSet &bytes);
/// The formula that a value of a type of 8 bits is in the set.
Term isAmong(Path &path, Term value, ir::Type type, const ByteSet &bytes);

/// The pointers given here lead to bytes of a live object.
class Contents {
public:
  explicit Contents(Path &path) : path_(path), terms_(path.terms), state_(path.state) {}

  /// `access` is the Load, if it is one.
  Value load(const Value &pointer, ir::Type type, program::ValueRef access = {});
  /// The bytes as an unsigned integer, with zero for those never written.
  Value loadRaw(const Value &pointer, unsigned bytes, program::ValueRef access);
  void store(const Value &pointer, ir::Type type, const Value &value);
  /// `origin` is the instruction that gave `from`.
  void copy(const Value &to, const Value &from, Term bytes, program::ValueRef origin);
  /// Puts a piece over an object or a source.
  void write(ObjectId object, Piece piece);
  void decide(SourceId source, Piece piece);
  Piece repeated(Term begin, Term end, ir::Type type, const Value &value);
  Piece fromSource(Term begin, Term end, Source source);
  /// The layer as it is now; one from unseen code is made on first use.
  const Shared<Layer> &of(ObjectId object);
  /// Unseen code may have written anywhere in the object.
  void clobber(ObjectId object, program::ValueRef call, Moment moment, Origin origin, bool isOutput = false);

  /// A formula. Of a long or symbolic range it asks about the ends alone.
  Term isWritten(const Value &pointer, Term bytes);

  struct String {
    Value length;
    bool seeksInput = false; ///< the length counts only as far as the first input
    bool holdsInput = false;
  };
  /// `end` is the offset at which the pointer's bounds end, if they do. `access` is the pointer's
  /// instruction.
  String measure(const Value &pointer, Term end, unsigned elementBytes, program::ValueRef access,
                 bool seeksInput);

  struct Scan {
    Term length = NoTerm;      ///< not set if the bytes are neither input nor the program's own
    bool passedValues = false; ///< some of the bytes passed had been decided before
    bool avoidsStops = false;  ///< no undecided byte is a stop
  };
  /// How many of the `count` bytes come before the first that is one of `stops`. It decides no others.
  Scan scan(const Value &pointer, Term count, const ByteSet &stops, bool avoidsStops = false);
  /// One byte of these contents.
  Value byteAt(const Layer *layer, Term offset) { return read(layer, offset, Byte, {}, false); }

  /// The doubts from `epoch` on whose calls may have written the place.
  Taint doubtsOn(uint32_t epoch, llvm::function_ref<program::Place()> place);

  /// Each value that the layers hold, hidden or not.
  static void forEachValue(const Layer *layer, llvm::function_ref<void(const Value &)> visit);

private:
  struct Query {
    unsigned bytes = 1;
    bool wantsExtent = false;
    program::ValueRef access; ///< a Load, or a pointer if `wantsExtent`
    bool isCopied = false;    ///< the access names other memory than is now being read
  };
  /// Where some bytes come from.
  struct Span {
    Piece piece;          ///< no Copy; `begin` is not set if they were never written
    Term inner = NoTerm;  ///< their offset within the piece; for a Repeat, within the element
    Term extent = NoTerm; ///< on request: how far the piece shows, if there is a limit
    uint32_t epoch = 0;
    Taint taint;
    bool isSplit = false; ///< they come from several pieces
    bool isWritten() const { return piece.begin != NoTerm; }
  };
  enum class Overlap : uint8_t { None, Whole, Part };

  Span locate(const Layer *layer, Term offset, Query query);
  Overlap findInConcrete(const Layer &layer, Term offset, const Query &query, Span &span,
                         const Piece *&found);
  Overlap overlapOf(const Piece &piece, Term offset, const Query &query, Span &span);
  Overlap enterElement(const Piece &piece, const Query &query, Span &span);
  void limit(Span &span, Term extent);
  bool isCovered(const Layer &clobber, const Query &query) const;
  program::Place placeOf(const Query &query) const;

  Value read(const Layer *layer, Term offset, ir::Type type, Query query, bool unwrittenIsZero);
  Value readSpan(const Span &span, ir::Type type, const Query &query);
  Value readInitial(ir::SymbolId symbol, Number offset, ir::Type type);
  Value readSource(SourceId source, Term offset, ir::Type type, const Query &query);
  std::optional<Value> recall(const Source &clobber, Term offset, ir::Type type, const Query &query);
  Term inventLetter(const Source &source, ir::Type type, ByteSet allowed);
  Value invent(SourceId source, Term offset, ir::Type type, const Query &query);
  Value inventArgument(const Source &vector, Term offset);
  std::optional<Value> readTable(const Value &pointer, ir::Type type, const Query &query);
  Value compose(ir::Type type, llvm::function_ref<Value(unsigned index)> byteAt);
  Value extract(const Value &value, ir::Type from, unsigned firstByte, ir::Type to);
  void push(Shared<Layer> &layer, Piece piece);
  void overwriteConcrete(Layer &layer, Piece piece);
  Term isByteWritten(const Layer *layer, Term offset);

  /// How many bytes from the span's start are known to hold no terminator, and whether one follows them.
  struct Run {
    Term bytes = NoTerm;
    bool endsString = false;
  };
  Run runOf(const Span &span, Query query, String &string);
  Run runOfSource(const Span &span, Query query, String &string);
  Run runBefore(const Span &span, const ByteSet &stops, Scan &scan);
  Run runOfInitial(const Span &span, unsigned elementBytes);

  Number at(Term constant) const { return terms_[constant].constant; }

  Path &path_;
  smt::Terms &terms_;
  State &state_;
};

} // namespace psi::witness
