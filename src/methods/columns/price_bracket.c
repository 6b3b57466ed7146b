/* The master's price is where the tangents of the dual function at the two prices cross. That is
 * exact at a single kink, but only bisects a function with many kinks, which is nearly smooth.
 * A curve through the same two values and slopes does better there.
 *
 * Let x run from 0 to 1 between the prices. The use falls as the price rises; let F(x) be the
 * fraction of that fall up to x. The tangents cross at t, the mean of the distribution F, and the
 * limit is met where F equals the second column's weight. This file solves that equation for the
 * power law of mean t:
 *
 *     F(x) = x^(t / (1 - t))   if t > 1/2,   and otherwise   1 - F(x) = (1 - x)^((1 - t) / t) */
#include "methods/columns/price_bracket.h"

#include <math.h>

/* The mixture needs a good column on both sides of the optimal price. This step from the estimate
 * toward the crossing brings the far end of the bracket in. */
static const double overshoot = 0.15;

double bracket_next_price(const PriceBracket *bracket) {
  const double width = bracket->price[1] - bracket->price[0];
  const double t = (bracket->crossing - bracket->price[0]) / width;
  const double weight = bracket->weight;
  if (!(t > 1e-3 && t < 1 - 1e-3)) return bracket->crossing;
  const double x = t > 0.5 ? pow(weight, (1 - t) / t) : 1 - pow(1 - weight, t / (1 - t));
  return bracket->price[0] + width * (x + overshoot * (t - x));
}
