/* What to do with a file of a kind that is not read. Local. */
#ifndef ISOMDP_IO_IMPORT_ADVICE_H
#define ISOMDP_IO_IMPORT_ADVICE_H

/* By its extension; NULL if there is nothing to say. */
const char *advice_for(const char *path);

#endif
