// A thin layer over SQLite. The first failure sticks to the connection, and later calls do nothing.
#pragma once

#include "reports/Source.h"

#include <llvm/ADT/StringExtras.h>
#include <sqlite3.h>

#include <memory>

namespace psi::reports::sqlite {

class Connection {
public:
  Connection(const std::string &name, int flags) {
    sqlite3 *handle = nullptr;
    const int code = sqlite3_open_v2(name.c_str(), &handle, flags | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(handle);
    note(code);
    sqlite3_busy_timeout(handle, PatienceMilliseconds);
  }

  static constexpr int PatienceMilliseconds = 60'000;

  sqlite3 *get() const { return handle_.get(); }
  bool ok() const { return failure_.empty(); }
  const std::string &failure() const { return failure_; }

  void fail(std::string why) {
    if (ok())
      failure_ = std::move(why);
  }
  int note(int code) {
    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE)
      fail(sqlite3_errmsg(get()));
    return code;
  }
  void execute(const std::string &sql) {
    if (ok())
      note(sqlite3_exec(get(), sql.c_str(), nullptr, nullptr, nullptr));
  }

private:
  std::unique_ptr<sqlite3, int (*)(sqlite3 *)> handle_{nullptr, sqlite3_close}; // closing rolls back
  std::string failure_;
};

/// Text that is stored as it is, whatever its encoding.
template <typename Text> struct Bytes {
  Text &text;
};
template <typename Text> Bytes(Text &) -> Bytes<Text>;

/// Text that is NULL when it is empty.
template <typename Text> struct OrNull {
  Text &text;
};
template <typename Text> OrNull(Text &) -> OrNull<Text>;

class Statement {
public:
  Statement(Connection &connection, const std::string &sql) : connection_(connection) {
    sqlite3_stmt *handle = nullptr;
    if (connection.ok())
      connection.note(sqlite3_prepare_v2(connection.get(), sql.c_str(), -1, &handle, nullptr));
    handle_.reset(handle);
  }

  template <typename... Values> void run(const Values &...values) {
    if (!connection_.ok())
      return;
    column_ = 0;
    (bind(values), ...);
    connection_.note(sqlite3_step(get()));
    sqlite3_reset(get());
  }

  bool next() { return connection_.ok() && connection_.note(sqlite3_step(get())) == SQLITE_ROW; }

  template <typename... Values> void read(Values &&...values) {
    column_ = 0;
    (take(values), ...);
  }

private:
  sqlite3_stmt *get() const { return handle_.get(); }

  void bindNull() { sqlite3_bind_null(get(), ++column_); }
  void bind(double value) { sqlite3_bind_double(get(), ++column_, value); }
  void bind(const std::string &value) {
    if (llvm::isASCII(value))
      return bindText(value, SQLITE_STATIC);
    bindText(toUtf8(value), SQLITE_TRANSIENT);
  }
  void bindText(llvm::StringRef text, sqlite3_destructor_type lifetime) {
    connection_.note(sqlite3_bind_text64(get(), ++column_, text.data(), text.size(), lifetime, SQLITE_UTF8));
  }
  void bind(Bytes<const std::string> value) {
    connection_.note(
        sqlite3_bind_blob64(get(), ++column_, value.text.data(), value.text.size(), SQLITE_STATIC));
  }
  void bind(OrNull<const std::string> value) { value.text.empty() ? bindNull() : bind(value.text); }
  void bind(std::optional<int64_t> value) { value ? bind(*value) : bindNull(); }
  void bind(std::integral auto value) { sqlite3_bind_int64(get(), ++column_, static_cast<int64_t>(value)); }
  template <typename Enum>
  void bind(Enum value)
    requires std::is_enum_v<Enum>
  {
    bindText(nameOf(value), SQLITE_STATIC);
  }

  void take(double &value) { value = sqlite3_column_double(get(), column_++); }
  void take(std::string &value) {
    const auto *bytes = static_cast<const char *>(sqlite3_column_blob(get(), column_));
    value = llvm::StringRef(bytes, sqlite3_column_bytes(get(), column_++)).str();
  }
  void take(Bytes<std::string> value) { take(value.text); }
  void take(OrNull<std::string> value) { take(value.text); }
  void take(std::optional<int64_t> &value) {
    if (sqlite3_column_type(get(), column_) != SQLITE_NULL)
      value = sqlite3_column_int64(get(), column_);
    ++column_;
  }
  template <std::integral Integer> void take(Integer &value) {
    value = static_cast<Integer>(sqlite3_column_int64(get(), column_++));
  }
  template <typename Enum>
  void take(Enum &value)
    requires std::is_enum_v<Enum>
  {
    std::string name;
    take(name);
    if (const auto known = named<Enum>(name))
      value = *known;
    else
      connection_.fail("it holds the unknown value '" + name + "'");
  }

  Connection &connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt *)> handle_{nullptr, sqlite3_finalize};
  int column_ = 0;
};

} // namespace psi::reports::sqlite
