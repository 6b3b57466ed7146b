/* Every rank assembles the dense chain A of the recurrent states, and eliminates the states from
 * the last to the first. Eliminating state k adds A(i,k) A(k,j) / s to A(i,j), where s is the sum
 * of A(k,j) over j < k. Substitution from the first state then gives the weights. */
#include "bellman/stationary/chain/state_reduction.h"

enum { MOST_STATES = 500 };

/* Adds this rank's rows of the chain to `matrix`. `place` [X] holds each recurrent state's row,
 * counted from 1. */
static void fill_rows(const PolicyChain *chain, const double *place, int size, double *matrix) {
  const ShellMatrix *shell = &chain->shell;
  const Choices *choices = &chain->choices;
  for (int x = 0; x < shell->states; x++) {
    const int from = (int)place[shell->first + x] - 1;
    for (int n = choices->start[x]; from >= 0 && n < choices->start[x + 1]; n++) {
      const Row row = transition_row(shell->p, choices->pair[n]);
      for (int e = 0; e < row.length; e++) {
        const int to = (int)place[row_column(&row, e)] - 1;
        if (to >= 0) matrix[from * size + to] += choices->probability[n] * row.value[e];
      }
    }
  }
}

/* The first state of each class leads to no earlier one, and gets the weight 1. */
static void eliminate(double *matrix, int size, double *weight) {
  for (int k = size - 1; k >= 0; k--) {
    double pivot = 0;
    for (int j = 0; j < k; j++) pivot += matrix[k * size + j];
    weight[k] = pivot == 0;
    for (int i = 0; pivot > 0 && i < k; i++) {
      matrix[i * size + k] /= pivot;
      if (matrix[i * size + k] > 0)
        add_scaled(matrix + i * size, matrix[i * size + k], matrix + k * size, k);
    }
  }
  for (int k = 0; k < size; k++)
    for (int i = 0; i < k; i++) weight[k] += weight[i] * matrix[i * size + k];
}

bool reduce_states(PolicyChain *chain, const StateSets *classes, double *weight) {
  ShellMatrix *shell = &chain->shell;
  double *recurrent = chain->work[0];
  for (int x = 0; x < shell->states; x++) recurrent[x] = classes->of_state[x] >= 0;
  double *place = shell_gather(shell, recurrent);
  int size = 0;
  for (int x = 0; x < shell->p->states; x++) place[x] = place[x] > 0 ? ++size : 0;
  if (size > MOST_STATES) return false;

  ScratchPool pool = {0};
  double *matrix = TAKE(&pool, double, size *(size + 1));
  const bool ready = chain_check_pool(chain, &pool);
  if (ready) {
    double *all = matrix + size * size;
    fill_rows(chain, place, size, matrix);
    sum_over_ranks(chain->context, matrix, size * size);
    eliminate(matrix, size, all);
    for (int x = 0; x < shell->states; x++)
      weight[x] = recurrent[x] > 0 ? all[(int)place[shell->first + x] - 1] : 0;
  }
  return ready;
}
