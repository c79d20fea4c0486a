// In a header, so that unseen code may build these.
enum kind { EMPTY, COUNT, NAME };
struct item {
  enum kind kind;
  union {
    int count;
    char name[8];
  };
};
struct message {
  struct {
    unsigned char flags;
  } head;
  void *body;
};
struct reply {
  int code;
};
