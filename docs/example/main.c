/* Reads lines of "month millimetres", and prints each month's mean rainfall. */
#include "calendar.h"

#include <stdio.h>

int main(void) {
  struct calendar calendar = {0};
  int month;
  unsigned millimetres;

  while (scanf("%d %u", &month, &millimetres) == 2) {
    if (!calendar_add(&calendar, month, millimetres))
      fprintf(stderr, "there is no month %d\n", month);
  }
  calendar_print(&calendar);
  return 0;
}
