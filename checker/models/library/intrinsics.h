// The words in which models are written. psi includes this file before its own models and before a user's.
// An argument called `width`, `slot`, `storage`, `how` or `rule`, and every text, must be a constant.

// Values. A witness may choose an input, and never rests on an unknown. In `what`, {} is the callee's name.
_Bool __psi_input_bool(const char *what);
int __psi_input_int(const char *what);
long long __psi_input_long(const char *what);
__SIZE_TYPE__ __psi_input_size(const char *what);
_Bool __psi_unknown_bool(void);
int __psi_unknown_int(void);
long long __psi_unknown_long(void);
__SIZE_TYPE__ __psi_unknown_size(void);
void *__psi_unknown_pointer(void);

// Obligations and facts.
void __psi_require(_Bool condition, const char *rule, const char *message);
void __psi_check(_Bool condition, const char *fault, ...);
void __psi_assume(_Bool condition);
void __psi_owe_memory(const void *block);
void __psi_owe_stream(const void *stream);
void __psi_owe_descriptor(int descriptor);
void __psi_owe_unlock(const void *lock);

// Questions, none of which faults.
enum __psi_storage { __psi_static = 1, __psi_stack, __psi_heap, __psi_stream, __psi_library };
_Bool __psi_is_exact(void);    // false for proofs, true for witnesses
_Bool __psi_result_used(void); // the caller looks at this call's result
_Bool __psi_is_null(const void *pointer);
_Bool __psi_is_live(const void *pointer);
_Bool __psi_is_writable(const void *pointer);
_Bool __psi_is_input(const void *string);
_Bool __psi_in_bounds(const void *pointer, __SIZE_TYPE__ bytes);
_Bool __psi_initialised(const void *pointer, __SIZE_TYPE__ bytes);
_Bool __psi_same_object(const void *a, const void *b);
_Bool __psi_product_fits(__SIZE_TYPE__ a, __SIZE_TYPE__ b);
__SIZE_TYPE__ __psi_product(__SIZE_TYPE__ a, __SIZE_TYPE__ b); // once it is known to fit
__SIZE_TYPE__ __psi_room(const void *pointer);
__SIZE_TYPE__ __psi_string_length(const void *string, int width);
__PTRDIFF_TYPE__ __psi_offset(const void *pointer);
int __psi_storage(const void *pointer);

// Effects, none of which is checked.
enum __psi_contents { __psi_any = 0, __psi_from_input = 1, __psi_non_zero = 2 };
void *__psi_allocate(__SIZE_TYPE__ bytes, int storage);
void __psi_release(const void *pointer);
void __psi_copy(void *to, const void *from, __SIZE_TYPE__ bytes);
void __psi_fill(void *to, int value, __SIZE_TYPE__ count, int width);
void __psi_overwrite(void *to, __SIZE_TYPE__ count, int width, int how);
void __psi_unseen(const void *handed, ...); // whatever a function without a body may do
void __psi_share(const void *handed, ...);  // likewise, but nothing is freed and ghost state stays
void __psi_synchronise(void);               // other threads' writes become visible
void __psi_exit(void);

// Ghost state, of an address or of the process. Slots 16 to 30 are free for a user's own protocols.
long long __psi_get(int slot, const void *address);
void __psi_set(int slot, const void *address, long long value);
long long __psi_get_process(int slot);
void __psi_set_process(int slot, long long value);
