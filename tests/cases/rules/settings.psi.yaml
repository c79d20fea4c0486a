asserts: [give_up]
locks:
  - {acquire: bus_take, release: bus_give}
  - {acquire: interrupts_off, release: interrupts_on}
allocators:
  - {allocate: pool_get, release: pool_put}
