/* The repair of a shifted warm start, for a rolling horizon. */
#ifndef ISOMDP_SOLVER_WINDOWS_H
#define ISOMDP_SOLVER_WINDOWS_H

#include "base/setting_table.h"
#include "certificate/certificate.h"

/* Collective. The certificate has a policy's weights, densely, and multipliers. Solves short
 * windows around the stages at which those are wrong, unless that is most stages. Leaves the
 * certificate evaluated. The stages without any weights are new. */
Code windows_repair(Certificate *certificate, const Settings *settings);

#endif
