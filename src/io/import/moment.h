/* Dates and times of day, as people and spreadsheets write them. All local. */
#ifndef ISOMDP_IO_IMPORT_MOMENT_H
#define ISOMDP_IO_IMPORT_MOMENT_H

#include <stdbool.h>

/* The ways to write a date are numbered from 0. One way serves a whole column, since 01/02/2026 can
 * be read in two. */
int date_notations(void);

/* A date, which a time and a zone may follow, in seconds; and in months, with the days and the time
 * as a fraction, for steps that are even only on the calendar. */
bool parse_date(const char *text, int notation, double *seconds, double *months);

/* 8:30, 08:30:00, 24:00 or 8:30 PM, in seconds. */
bool parse_clock(const char *text, double *seconds);

/* An English month as 1 to 12, or a day of the week as 1 to 7 from Monday; `*cycle` is 12 or 7. */
bool parse_calendar_name(const char *text, double *number, double *cycle);

#endif
