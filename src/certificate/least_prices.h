/* The smallest prices (dual variables) that certify a bound. At a degenerate optimum, such as a
 * limit of 0, many prices do, and only the smallest is the marginal value of relaxing the limit. */
#ifndef ISOMDP_LEAST_PRICES_H
#define ISOMDP_LEAST_PRICES_H

#include "certificate/certificate.h"

/* Collective. Lowers the multipliers of a settled certificate that holds, such that it still
 * holds. */
Code certificate_lower_prices(Certificate *certificate, double tolerance);

#endif
