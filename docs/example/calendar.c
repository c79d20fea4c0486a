#include "calendar.h"

#include <stdio.h>

static const char names[MONTHS][4] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                      "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};

int calendar_add(struct calendar *calendar, int month, unsigned millimetres) {
  if (month < 0 || month > MONTHS)
    return 0;
  calendar->millimetres[month - 1] += millimetres;
  calendar->readings[month - 1]++;
  return 1;
}

void calendar_print(const struct calendar *calendar) {
  for (int i = 0; i < MONTHS; i++) {
    unsigned readings = calendar->readings[i];
    if (readings > 0)
      printf("%.3s %u mm\n", names[i], calendar->millimetres[i] / readings);
  }
}
