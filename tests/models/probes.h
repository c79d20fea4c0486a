// What probes.c shares with the test that runs it.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

enum Family {
  COPYING,
  COMPARING,
  SEARCHING,
  SPLITTING,
  WIDE,
  CLASSIFYING,
  CONVERTING,
  PRINTING,
  SCANNING,
  ALLOCATING,
  FAMILIES
};

void probe(int family, unsigned seed);
void record(long long value);
/// For a value that only the running form of a model gets right.
void record_exactly(long long value);

#ifdef __cplusplus
}
#endif
