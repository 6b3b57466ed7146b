#include "answer.h"

#include <stdio.h>

static const double tolerance = 1.001e-6;

static void note_choice(isomdp_log_level level, const char *line, void *data) {
  Answer *answer = data;
  const size_t used = strlen(answer->choices);
  if (level == ISOMDP_LOG_PROGRESS && strncmp(line, "auto: ", 6) == 0)
    snprintf(answer->choices + used, sizeof answer->choices - used, "%s\n", line);
}

static isomdp_settings *parse(Context *context, const char *options) {
  isomdp_settings *settings = NULL;
  assert_ok(isomdp_settings_create(context, &settings));
  char name[32];
  char value[256];
  for (int length = 0; sscanf(options, " %31[^=]=%255s%n", name, value, &length) == 2;
       options += length)
    assert_ok(isomdp_settings_set(settings, name, value));
  assert_string_equal(options, "");
  return settings;
}

static double *gather(const isomdp_result *result, int stages, int width,
                      const double *(*stage_of)(const isomdp_result *, int64_t)) {
  double *whole = toy_numbers((int64_t)stages * width);
  for (int64_t k = 0; k < stages; k++)
    if (stage_of(result, k)) copy_doubles(whole + k * width, stage_of(result, k), width);
  sum_over_ranks(world, whole, stages * width);
  return whole;
}

static double *gather_prices(const Toy *toy, const isomdp_result *result, int c) {
  double *price = toy_numbers(toy->horizon);
  if (!toy->limit[c].per_stage) {
    price[0] = isomdp_result_price(result, c, ISOMDP_EVERY_STAGE);
    return price;
  }
  for (int k = 0; k < toy->horizon; k++)
    if (isomdp_result_policy(result, k)) price[k] = isomdp_result_price(result, c, k);
  sum_over_ranks(world, price, toy->horizon);
  return price;
}

Answer answer_in(Context *context, const Toy *toy, const char *options) {
  Answer answer = {0};
  isomdp_problem *problem = toy_problem(toy, context);
  isomdp_settings *settings = parse(context, options);
  isomdp_result *result = NULL;
  isomdp_context_set_logger(context, note_choice, &answer);
  const Code code = isomdp_solve(problem, settings, &result);
  isomdp_context_set_logger(context, NULL, NULL);
  _assert_true(code == ISOMDP_OK, isomdp_context_error(context), __FILE__, __LINE__);
  MPI_Bcast(answer.choices, sizeof answer.choices, MPI_CHAR, 0, MPI_COMM_WORLD);

  answer.status = isomdp_result_status(result);
  answer.direction = isomdp_result_direction(result);
  answer.objective = isomdp_result_objective(result);
  answer.bound = isomdp_result_bound(result);
  answer.iterations = isomdp_result_iterations(result);
  answer.policy = gather(result, toy->horizon, toy->states * toy->actions, isomdp_result_policy);
  answer.value = gather(result, toy->horizon + 1, toy->states, isomdp_result_value);
  for (int c = 0; c < toy->limits; c++) answer.price[c] = gather_prices(toy, result, c);
  snprintf(answer.method, sizeof answer.method, "%s", isomdp_result_method(result));
  snprintf(answer.reason, sizeof answer.reason, "%s", isomdp_result_reason(result));
  isomdp_result_destroy(result);
  isomdp_settings_destroy(settings);
  isomdp_problem_destroy(problem);
  return answer;
}

static double sign_of(const Toy *toy) { return toy->goal == ISOMDP_MAXIMIZE ? -1 : 1; }

static double cost_at(const Toy *toy, int k, int x, int u) {
  return sign_of(toy) * (k < toy->horizon ? toy_payoff(toy, k, x)[u] : toy->terminal[x]);
}

/* Discounted to stage 0. */
static double usage_at(const Toy *toy, const ToyLimit *limit, int k, int x, int u) {
  return pow(limit->discount, k) *
         (k < toy->horizon ? limit->usage[x * toy->actions + u] : limit->terminal[x]);
}

/* Stage N has no row of a per-stage constraint, and uses nothing of one. */
static int row_at(const Toy *toy, const ToyLimit *limit, int k) {
  return limit->per_stage ? k % toy->horizon : 0;
}

static double priced_cost(const Toy *toy, double *const *price, double weight, int k, int x,
                          int u) {
  double cost = cost_at(toy, k, x, u);
  if (isinf(cost)) return cost;
  cost *= weight;
  for (int c = 0; price && c < toy->limits; c++) {
    const ToyLimit *limit = &toy->limit[c];
    cost -= sign_of(toy) * price[c][row_at(toy, limit, k)] * usage_at(toy, limit, k, x, u);
  }
  return cost;
}

double toy_bound(const Toy *toy, double *const *price, bool with_cost, double *greedy) {
  double *value = toy_numbers((int64_t)(toy->horizon + 1) * toy->states);
  for (int k = toy->horizon; k >= 0; k--) {
    const double weight = with_cost ? pow(toy->discount, k) : 0;
    double *here = value + (int64_t)k * toy->states;
    for (int x = 0; x < toy->states; x++)
      for (int u = 0; u < toy->actions; u++) {
        double sum = priced_cost(toy, price, weight, k, x, u);
        for (int y = 0; k < toy->horizon && y < toy->states; y++)
          sum += toy_row(toy, k, x, u)[y] * here[toy->states + y];
        if (u > 0 && sum >= here[x]) continue;
        here[x] = sum;
        if (greedy && k < toy->horizon) greedy[k * toy->states + x] = u;
      }
  }
  double bound = 0;
  for (int x = 0; x < toy->states; x++) bound += toy->initial[x] * value[x];
  for (int c = 0; price && c < toy->limits; c++)
    for (int r = 0; r < toy->horizon; r++) {
      const double y = -sign_of(toy) * price[c][r];
      if (y != 0) bound -= y * (y > 0 ? toy->limit[c].at_most[r] : toy->limit[c].at_least[r]);
    }
  return bound;
}

/* Returns the policy's cost, and adds its use to `used` [limits,N]. */
static double run_policy(const Toy *toy, const Answer *answer, double *used) {
  double *mass = toy_numbers((int64_t)(toy->horizon + 1) * toy->states);
  double cost = 0;
  copy_doubles(mass, toy->initial, toy->states);
  for (int k = 0; k <= toy->horizon; k++, mass += toy->states)
    for (int x = 0; x < toy->states; x++)
      for (int u = 0; u < toy->actions; u++) {
        const bool deciding = k < toy->horizon;
        const double flow =
            mass[x] * (deciding ? answer_probabilities(toy, answer, k, x)[u] : u == 0);
        if (flow == 0) continue;
        cost += flow * pow(toy->discount, k) * cost_at(toy, k, x, u);
        for (int c = 0; c < toy->limits; c++)
          used[c * toy->horizon + row_at(toy, &toy->limit[c], k)] +=
              flow * usage_at(toy, &toy->limit[c], k, x, u);
        for (int y = 0; deciding && y < toy->states; y++)
          mass[toy->states + y] += flow * toy_row(toy, k, x, u)[y];
      }
  return cost;
}

/* A hundredth of the least magnitude that is not 0, or of 1: the lowest that the proof's floor can
 * be. */
static double least_scale(const double *values, int count) {
  double least = 1;
  for (int j = 0; j < count; j++)
    if (values[j] != 0) least = fmin(least, fabs(values[j]));
  return 0.01 * least;
}

static bool keeps_limit(const Toy *toy, const ToyLimit *limit, const double *used) {
  const double least = least_scale(limit->usage, toy->states * toy->actions);
  for (int r = 0; r < (limit->per_stage ? toy->horizon : 1); r++)
    if (!(used[r] - limit->at_most[r] <= tolerance * fmax(fabs(limit->at_most[r]), least) &&
          limit->at_least[r] - used[r] <= tolerance * fmax(fabs(limit->at_least[r]), least)))
      return false;
  return true;
}

static bool is_policy(const Toy *toy, const Answer *answer) {
  for (int k = 0; k < toy->horizon; k++)
    for (int x = 0; x < toy->states; x++) {
      const double *probability = answer_probabilities(toy, answer, k, x);
      double sum = 0;
      for (int u = 0; u < toy->actions; u++) {
        if (probability[u] < 0 || (probability[u] > 0 && isinf(cost_at(toy, k, x, u))))
          return false;
        sum += probability[u];
      }
      if (!(fabs(sum - 1) < 1e-12)) return false;
    }
  return true;
}

const char *answer_fault(const Toy *toy, const Answer *answer) {
  if (!is_policy(toy, answer)) return "a row is no distribution over allowed actions";
  if (answer->status == ISOMDP_INFEASIBLE)
    return toy_bound(toy, answer->price, false, NULL) > 1e-9 ? NULL : "the prices prove nothing";
  double *used = toy_numbers((int64_t)toy->limits * toy->horizon);
  const double cost = run_policy(toy, answer, used);
  const double least = least_scale(toy->payoff, toy->stored * toy->states * toy->actions);
  if (!(fabs(sign_of(toy) * answer->objective - cost) <= 1e-11 * fmax(fabs(cost), least)))
    return "the objective is not the policy's";
  if (answer->status != ISOMDP_OPTIMAL) return NULL;
  for (int c = 0; c < toy->limits; c++)
    if (!keeps_limit(toy, &toy->limit[c], used + c * toy->horizon)) return "a limit is broken";
  const double bound = toy_bound(toy, answer->price, true, NULL);
  const double size = fmax(fmax(fabs(cost), fabs(bound)), least);
  return isfinite(bound) && fabs(cost - bound) <= tolerance * size ? NULL : "the gap is too wide";
}

const char *toy_method(const Toy *toy, int index) {
  static const char *const methods[] = {"method=admm", "method=newton", "method=columns",
                                        "method=backward"};
  int count = toy->limits ? 3 : 4;
  for (int c = 0; c < toy->limits; c++)
    if (toy->limit[c].per_stage) count = 2;
  return index < count ? methods[index] : NULL;
}

Answer check_answer(const Toy *toy, const char *options, isomdp_status status, const char *file,
                    int line) {
  const Answer answer = answer_of(toy, options);
  const char *fault = answer.status == status ? answer_fault(toy, &answer) : "the status is wrong";
  char text[2 * MESSAGE_SIZE];
  snprintf(text, sizeof text, "%s: %s (status %d after %d iterations; %s)", options,
           fault ? fault : "", answer.status, (int)answer.iterations, answer.reason);
  _assert_true(fault == NULL, text, file, line);
  return answer;
}
