#ifndef CALENDAR_H
#define CALENDAR_H

enum { MONTHS = 12 };

struct calendar {
  unsigned millimetres[MONTHS];
  unsigned readings[MONTHS];
};

/* Months count from 1. Returns 0 if there is no such month. */
int calendar_add(struct calendar *calendar, int month, unsigned millimetres);

void calendar_print(const struct calendar *calendar);

#endif
