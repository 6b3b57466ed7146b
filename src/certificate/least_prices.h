/* The least prices that prove a bound. At a degenerate optimum, such as a limit of 0, many do, and
 * only the least is what one more unit of the limit is worth. */
#ifndef ISOMDP_LEAST_PRICES_H
#define ISOMDP_LEAST_PRICES_H

#include "certificate/certificate.h"

/* Collective. Lowers the multipliers of a settled certificate that holds, and keeps it holding. */
Code certificate_lower_prices(Certificate *certificate, double tolerance);

#endif
