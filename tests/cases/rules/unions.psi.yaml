unions:
  - {struct: item, member: count, when: "kind == COUNT"}
  - {struct: item, member: name, when: "kind == NAME"}
  - {struct: message, member: body, cast: "struct reply *", when: "head.flags & 0x80"}
