/* hybridcg: nonlinear conjugate gradient minimisers. MIT OR Apache-2.0.
 *
 * Link with -lhybridcg. Functions that return int32_t return a status, unless stated otherwise,
 * and hcg_message() then gives a sentence on it. A solver serves one thread at a time; any number
 * of solvers may run at once. Callbacks run on the caller's thread and must return normally. */

#ifndef HYBRIDCG_H
#define HYBRIDCG_H

/* Generated from src/ffi by cbindgen; `make header` rewrites it. */

#include <stdint.h>

/**
 * x is a minimum: a given tolerance holds there by a real evaluation, or else the default test does.
 */
#define HCG_CONVERGED 0

/**
 * Success, from a call that is not a run.
 */
#define HCG_OK 0

/**
 * `max_iterations` was reached. On every positive status, x is the best point evaluated.
 */
#define HCG_MAX_ITERATIONS 1

/**
 * `max_evaluations` was reached.
 */
#define HCG_MAX_EVALUATIONS 2

/**
 * `max_seconds` was reached.
 */
#define HCG_MAX_TIME 3

/**
 * A callback asked to stop.
 */
#define HCG_STOPPED 4

/**
 * Rounding errors prevent further progress.
 */
#define HCG_ROUNDOFF 5

/**
 * No acceptable step was found.
 */
#define HCG_LINE_SEARCH_FAILED 6

/**
 * f appears to have no lower bound.
 */
#define HCG_UNBOUNDED 7

/**
 * The gradient does not belong to f.
 */
#define HCG_BAD_GRADIENT 8

/**
 * f has stopped falling by more than `ftol`.
 */
#define HCG_SMALL_DECREASE 9

/**
 * x has stopped moving by more than `xtol`.
 */
#define HCG_SMALL_STEP 10

/**
 * A limit or a stop ended the run, and its checkpoint could not be saved.
 */
#define HCG_SAVE_FAILED 11

/**
 * The caller's own stop test holds at the returned x.
 */
#define HCG_ACCEPTED 12

/**
 * No covariance: f curves downwards in some direction.
 */
#define HCG_SADDLE 13

/**
 * No covariance: f is flat in some direction.
 */
#define HCG_UNDETERMINED 14

/**
 * No covariance: noise or a kink in f hides its curvature.
 */
#define HCG_NOISY 15

/**
 * The covariance was measured, but x is not a minimum.
 */
#define HCG_NOT_STATIONARY 16

/**
 * An argument or an option was refused; x is untouched.
 */
#define HCG_INVALID_ARGUMENT -1

/**
 * x, f or the gradient is NaN or infinite at the start; x is untouched.
 */
#define HCG_NOT_FINITE -2

/**
 * The work vectors could not be allocated; x is untouched.
 */
#define HCG_OUT_OF_MEMORY -3

/**
 * A bug in the library was caught.
 */
#define HCG_INTERNAL_ERROR -4

/**
 * The mark of a variable that lies on a bound, and was left out.
 */
#define HCG_MARK_AT_BOUND 1

/**
 * The mark of a variable that a bad status is about.
 */
#define HCG_MARK_SUSPECT 2

/**
 * A reduction by MPI_SUM.
 */
#define HCG_REDUCE_SUM 0

/**
 * A reduction by MPI_MAX.
 */
#define HCG_REDUCE_MAX 1

/**
 * The run has ended; x is final, and the request holds the status and the result.
 */
#define HCG_TASK_DONE 0

/**
 * Write f at the request's x.
 */
#define HCG_TASK_VALUE 1

/**
 * Write the gradient at the request's x, whose f was just asked for.
 */
#define HCG_TASK_GRADIENT 2

/**
 * Write f and the gradient at the request's x.
 */
#define HCG_TASK_VALUE_GRADIENT 4

/**
 * Write P x into the request's g, where P approximates the inverse Hessian.
 */
#define HCG_TASK_PRECONDITION 8

/**
 * The request's progress describes a new iterate; no answer is needed.
 */
#define HCG_TASK_ITERATE 16

/**
 * A solver: options, hooks, and work memory that it keeps until hcg_free().
 */
typedef struct hcg_solver hcg_solver;

/**
 * Writes f at x. Every callback returns 0 to go on. Anything else ends the run with HCG_STOPPED,
 * its outputs are ignored, and nothing is called again. NaN or infinity marks a point outside the
 * domain. `x` is often not the caller's own array.
 */
typedef int32_t (*hcg_value_fn)(int64_t n, const double *x, double *f, void *data);

/**
 * Writes the gradient at x.
 */
typedef int32_t (*hcg_gradient_fn)(int64_t n, const double *x, double *g, void *data);

/**
 * Writes f and the gradient at x.
 */
typedef int32_t (*hcg_value_gradient_fn)(int64_t n,
                                         const double *x,
                                         double *f,
                                         double *g,
                                         void *data);

/**
 * What hcg_covariance() finds beside the matrix.
 */
typedef struct {
  /**
   * f at x.
   */
  double f;
  /**
   * g' inv(H) g / 2, which a Newton step would still gain. Infinite at a saddle.
   */
  double remaining_decrease;
  /**
   * An estimate of the relative error of the standard errors.
   */
  double error;
  /**
   * How many variables have the mark HCG_MARK_AT_BOUND.
   */
  int64_t at_bound;
  /**
   * How many have the mark HCG_MARK_SUSPECT.
   */
  int64_t suspects;
  /**
   * Evaluations of f. A call of fg adds one to both counts.
   */
  int64_t f_evals;
  /**
   * Evaluations of the gradient.
   */
  int64_t g_evals;
  /**
   * Zero; room for later fields.
   */
  int64_t reserved[5];
} hcg_covariance_result;

/**
 * An entry of the gradient that differences of f contradict.
 */
typedef struct {
  /**
   * Its index, counting from 0; -1 in an unused place.
   */
  int64_t index;
  /**
   * The gradient's value.
   */
  double given;
  /**
   * The value that differences of f give.
   */
  double estimate;
} hcg_wrong_entry;

/**
 * The findings of hcg_check_gradient().
 */
typedef struct {
  /**
   * The entries that were compared.
   */
  int64_t checked;
  /**
   * Those that are wrong.
   */
  int64_t wrong;
  /**
   * Those on which f is too noisy, or too close to the edge of its domain, to tell.
   */
  int64_t undecided;
  /**
   * The wrong ones with the largest errors, worst first.
   */
  hcg_wrong_entry worst[5];
  /**
   * Zero; room for later fields.
   */
  int64_t reserved[4];
} hcg_gradient_check;

/**
 * The state of a run after an iteration, or at the start as iteration 0. The point is always one
 * that was evaluated: after an interpolated step, the best so far.
 */
typedef struct {
  /**
   * Completed line searches.
   */
  int64_t iteration;
  /**
   * The length of x and g.
   */
  int64_t n;
  /**
   * The point.
   */
  const double *x;
  /**
   * The gradient at x, or NULL. With the option `interpolation` off it is never NULL.
   */
  const double *g;
  /**
   * The value at x.
   */
  double f;
  /**
   * The gradient's norm at x; NaN if the gradient was not evaluated there.
   */
  double gnorm;
  /**
   * The last step, as a multiple of its direction.
   */
  double alpha;
  /**
   * Evaluations of f so far.
   */
  int64_t f_evals;
  /**
   * Evaluations of the gradient so far.
   */
  int64_t g_evals;
  /**
   * Returns to steepest descent so far.
   */
  int64_t restarts;
  /**
   * Zero; room for later fields.
   */
  int64_t reserved[6];
} hcg_progress;

/**
 * Looks at an iterate. The pointers hold until it returns.
 */
typedef int32_t (*hcg_monitor_fn)(const hcg_progress *progress, void *data);

/**
 * Judges an iterate, whose `g` is never NULL. `*accept` is 0 on entry; set it to 1 if the test holds.
 */
typedef int32_t (*hcg_stop_test_fn)(const hcg_progress *progress, int32_t *accept, void *data);

/**
 * Takes one line of the trace: `length` characters with no newline, and then a zero byte. The
 * pointer holds until it returns.
 */
typedef int32_t (*hcg_output_fn)(const char *line, int64_t length, void *data);

/**
 * The scalars of the step just taken.
 *
 * G is the new gradient, g the old one, d the old direction, and y = G - g. With a
 * preconditioner P, a product of two gradients is taken with P between them, and `dd` with its
 * inverse.
 */
typedef struct {
  /**
   * The step length: the move was s = alpha d.
   */
  double alpha;
  /**
   * The new value.
   */
  double f;
  /**
   * The old value.
   */
  double f_old;
  /**
   * f_old - f or, where that is rounding noise, its quadratic equivalent -(g.s + G.s)/2.
   */
  double drop;
  /**
   * G.G
   */
  double gg;
  /**
   * g.g
   */
  double gg_old;
  /**
   * G.g
   */
  double g_gold;
  /**
   * G.y
   */
  double gy;
  /**
   * y.y
   */
  double yy;
  /**
   * d.d
   */
  double dd;
  /**
   * d.y
   */
  double dy;
  /**
   * d.G
   */
  double dg;
  /**
   * d.g
   */
  double dg_old;
  /**
   * Zero; room for later scalars.
   */
  double reserved[7];
} hcg_step;

/**
 * The next direction is -c G + b d.
 */
typedef struct {
  /**
   * The factor on the gradient; 1 in most rules.
   */
  double c;
  /**
   * The factor on the old direction: the papers' beta.
   */
  double b;
} hcg_coefficients;

/**
 * Writes the next direction's coefficients, which are c = 1 and b = 0 on entry.
 */
typedef int32_t (*hcg_rule_fn)(const hcg_step *step, hcg_coefficients *next, void *data);

/**
 * The next direction is -c G + b d + t y.
 */
typedef struct {
  /**
   * The factor on the gradient; 1 in most rules.
   */
  double c;
  /**
   * The factor on the old direction: the papers' beta.
   */
  double b;
  /**
   * The factor on the change in the gradient.
   */
  double t;
} hcg_three_terms;

/**
 * Writes the factors of the next direction -c G + b d + t y, which are 1, 0 and 0 on entry.
 */
typedef int32_t (*hcg_three_term_rule_fn)(const hcg_step *step, hcg_three_terms *next, void *data);

/**
 * Writes out = P v.
 */
typedef int32_t (*hcg_precondition_fn)(int64_t n, const double *v, double *out, void *data);

/**
 * Combines `count` numbers in place over all ranks, by HCG_REDUCE_SUM or HCG_REDUCE_MAX.
 */
typedef int32_t (*hcg_reduce_fn)(int64_t count, double *values, int32_t operation, void *data);

/**
 * The outcome of a run.
 */
typedef struct {
  /**
   * The callback's own value at the returned x; NaN if it never gave one.
   */
  double f;
  /**
   * The gradient's norm there; NaN if the gradient was not evaluated at that point.
   */
  double gnorm;
  /**
   * Completed line searches.
   */
  int64_t iterations;
  /**
   * Evaluations of f. A call of fg adds one to both counts.
   */
  int64_t f_evals;
  /**
   * Evaluations of the gradient.
   */
  int64_t g_evals;
  /**
   * Returns to steepest descent.
   */
  int64_t restarts;
  /**
   * Zero; room for later fields.
   */
  int64_t reserved[10];
} hcg_result;

/**
 * What the solver needs next. The pointers hold until the next call with the solver, and those
 * that the task does not use are NULL.
 */
typedef struct {
  /**
   * One of HCG_TASK_*.
   */
  int32_t task;
  /**
   * With HCG_TASK_DONE, the run's status.
   */
  int32_t status;
  /**
   * The length of x and g.
   */
  int64_t n;
  /**
   * The point to evaluate, or the vector to precondition.
   */
  const double *x;
  /**
   * Where f goes.
   */
  double *f;
  /**
   * Where the gradient, or the preconditioned vector, goes.
   */
  double *g;
  /**
   * With HCG_TASK_ITERATE, the iterate.
   */
  hcg_progress progress;
  /**
   * With HCG_TASK_DONE, the outcome.
   */
  hcg_result result;
  /**
   * Zero; room for later fields.
   */
  int64_t reserved[4];
} hcg_request;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Keeps every x_i between `lower[i]` and `upper[i]`, which are copied. NULL, or an infinite entry,
 * means no bound on that side; both NULL removes the bounds. Equal bounds fix a variable.
 *
 * A start outside the box is clipped, and no callback sees a point outside it. The gradient test
 * and `gnorm` then use the projected gradient. Bounds that leave a variable no value are refused,
 * and the earlier ones stay. In a distributed run each rank gives its own slice.
 *
 * # Safety
 * `solver` is NULL or a live solver. `lower` and `upper` are NULL or have `n` numbers.
 */
int32_t hcg_set_bounds(hcg_solver *solver, int64_t n, const double *lower, const double *upper);

/**
 * Measures the Hessian at x by differences, and writes its inverse to `matrix`. If f is a negative
 * log-likelihood that is the covariance, and the roots of its diagonal are the standard errors.
 *
 * The callbacks are those of hcg_minimize(). With `count` 0, `matrix` is n by n. Otherwise it is
 * `count` by `count`, for the variables in `entries`, counted from 0; with a gradient that needs
 * memory linear in n. On ranks only that form works: an entry is the local index on the rank that
 * has the variable, and -1 on the others.
 *
 * HCG_OK means a minimum and numbers to trust. With HCG_NOT_STATIONARY they are those of a point that
 * is no minimum. With any other positive status `matrix` is NaN, and with a negative one it is
 * untouched. `marks` gets 0 or an HCG_MARK_* for each of the n variables. One on a bound is held
 * there, and its row and column are zero.
 *
 * `solver` gives the bounds, the preconditioner, the reduction, `max_evaluations` and `max_seconds`,
 * and holds the message. It, `marks` and `result` may be NULL.
 *
 * # Safety
 * As hcg_minimize(), and the arrays have the lengths above.
 */
int32_t hcg_covariance(hcg_solver *solver,
                       int64_t n,
                       const double *x,
                       hcg_value_fn f,
                       hcg_gradient_fn g,
                       hcg_value_gradient_fn fg,
                       void *data,
                       int64_t count,
                       const int64_t *entries,
                       double *matrix,
                       int32_t *marks,
                       hcg_covariance_result *result);

/**
 * As hcg_covariance(), but writes the inverse Hessian times `vector` to `product`. Each has n numbers.
 * The variance of a function of x is its gradient times that product.
 *
 * # Safety
 * As hcg_covariance().
 */
int32_t hcg_covariance_times(hcg_solver *solver,
                             int64_t n,
                             const double *x,
                             hcg_value_fn f,
                             hcg_gradient_fn g,
                             hcg_value_gradient_fn fg,
                             void *data,
                             const double *vector,
                             double *product,
                             int32_t *marks,
                             hcg_covariance_result *result);

/**
 * Returns the length of the curvature that the solver's last run learnt, and writes it to `out`
 * if that has room. 0 means that there is none, and a negative number is a status.
 *
 * A solver that is kept between runs needs only the option `warm_start`. These numbers are for a
 * caller that keeps none, and suit this release alone.
 *
 * # Safety
 * `solver` is NULL or a live solver, and `out` has `capacity` numbers.
 */
int64_t hcg_get_curvature(hcg_solver *solver, int64_t capacity, double *out);

/**
 * Copies what hcg_get_curvature() wrote, as if this solver's last run had learnt it. A run with
 * another n or `memory` does not use it.
 *
 * # Safety
 * `solver` is NULL or a live solver, and `curvature` has `length` numbers.
 */
int32_t hcg_set_curvature(hcg_solver *solver, int64_t length, const double *curvature);

/**
 * After a run that met one of its stop tests, returns n and writes the gradient at x to `out`, if
 * that has room. 0 means that it is not known, and a negative number is a status. With finite
 * differences it is their estimate, from which x may lie one of their steps away.
 *
 * # Safety
 * `solver` is NULL or a live solver, and `out` has `capacity` numbers.
 */
int64_t hcg_get_gradient(hcg_solver *solver, int64_t capacity, double *out);

/**
 * Compares the gradient at x with differences of f, at a cost of two values for most entries.
 *
 * The callbacks are those of hcg_minimize(), and must give f and the gradient. With `sample` 0
 * every entry is checked; otherwise that many, spread evenly. Returns HCG_OK, or HCG_BAD_GRADIENT
 * and a message that names the worst entries. `solver` gives the bounds and holds the message; it and
 * `check` may be NULL. x is clipped to the bounds, no call leaves them, and a fixed variable is
 * undecided. The check is serial: it does not use a reduction.
 *
 * # Safety
 * As hcg_minimize().
 */
int32_t hcg_check_gradient(hcg_solver *solver,
                           int64_t n,
                           const double *x,
                           hcg_value_fn f,
                           hcg_gradient_fn g,
                           hcg_value_gradient_fn fg,
                           void *data,
                           int64_t sample,
                           hcg_gradient_check *check);

/**
 * Makes a solver with the default options. Returns NULL if there is no memory.
 */
hcg_solver *hcg_new(void);

/**
 * Frees a solver; NULL is allowed. From one of its own callbacks, it is freed when the run ends.
 *
 * # Safety
 * `solver` is NULL or from hcg_new(), and is not used again.
 */
void hcg_free(hcg_solver *solver);

/**
 * A sentence on the last call with this solver. It is never NULL, and holds until the next call.
 *
 * # Safety
 * `solver` is NULL or a live solver.
 */
const char *hcg_message(const hcg_solver *solver);

/**
 * Calls `monitor` at the start and after each iteration. It can stop the run. NULL removes it.
 *
 * # Safety
 * `solver` is NULL or a live solver. The callback and `data` stay valid while they are set.
 */
int32_t hcg_set_monitor(hcg_solver *solver, hcg_monitor_fn monitor, void *data);

/**
 * Ends the run with HCG_ACCEPTED, at the point shown, once `test` accepts it. `test` is called after
 * the monitor, whenever the gradient there is known. The other tests still apply; set `gtol` to 0 to
 * leave only yours. On ranks, all that have a test must agree. NULL removes it.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_stop_test(hcg_solver *solver,
                          hcg_stop_test_fn test,
                          void *data);

/**
 * Gives `output` each line of the option `trace`, in place of `stdout`. It can stop the run. After
 * another callback has stopped it, `output` still gets the closing line. NULL returns to `stdout`.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_output(hcg_solver *solver, hcg_output_fn output, void *data);

/**
 * Replaces the method's formula by `rule`. A direction that is not finite or not downhill becomes
 * a restart. NULL removes it.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_rule(hcg_solver *solver, hcg_rule_fn rule, void *data);

/**
 * As hcg_set_rule(), for a direction with a term in y. Each replaces the other; NULL removes either.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_three_term_rule(hcg_solver *solver,
                                hcg_three_term_rule_fn rule,
                                void *data);

/**
 * Preconditions with a fixed, symmetric, positive definite approximation P of the inverse Hessian.
 * `apply` is called once an iteration. It replaces a diagonal; NULL removes either.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_preconditioner(hcg_solver *solver, hcg_precondition_fn apply, void *data);

/**
 * Preconditions with a copy of `diagonal`: n positive numbers that approximate the diagonal of the
 * INVERSE Hessian. It replaces a callback; hcg_set_preconditioner() with NULL removes it.
 *
 * # Safety
 * `solver` is NULL or a live solver, and `diagonal` has `n` numbers.
 */
int32_t hcg_set_diagonal(hcg_solver *solver, int64_t n, const double *diagonal);

/**
 * Makes runs distributed; NULL makes them serial again.
 *
 * Every rank then calls hcg_minimize() with the same options, its own slice of x, which may be
 * empty, and callbacks that give its SHARE of f and its slice of the gradient. `reduce` wraps
 * MPI_Allreduce with MPI_IN_PLACE, and must leave the same bits on each rank. All ranks return the
 * same status and result. `reduce` is still called after another callback has asked to stop.
 *
 * # Safety
 * As hcg_set_monitor().
 */
int32_t hcg_set_reduction(hcg_solver *solver, hcg_reduce_fn reduce, void *data);

/**
 * Minimises a function of `n` variables from the point `x`, and leaves the answer there.
 *
 * Give `f` and `g`, or `fg`, or any superset, and NULL for the rest; the solver uses the cheapest
 * that serves. `f` alone means finite differences. `data` is passed to each of them. `solver` may
 * be NULL for the default options, and `result` may be NULL.
 *
 * HCG_CONVERGED means that the returned x is a minimum, by a given tolerance or else by the default
 * test, and HCG_ACCEPTED that the caller's test holds there. On any other positive status x is the best
 * point evaluated. On HCG_INVALID_ARGUMENT, HCG_NOT_FINITE and HCG_OUT_OF_MEMORY it is untouched.
 * During the run x is work space.
 *
 * # Safety
 * `solver` is NULL or a live solver, `x` has `n` numbers, and the callbacks are sound for them.
 */
int32_t hcg_minimize(hcg_solver *solver,
                     int64_t n,
                     double *x,
                     hcg_value_fn f,
                     hcg_gradient_fn g,
                     hcg_value_gradient_fn fg,
                     void *data,
                     hcg_result *result);

/**
 * Sets a numeric option. Names ignore case and surrounding blanks, and `_` equals `-`. An unknown
 * name or a value out of range gives HCG_INVALID_ARGUMENT and changes nothing.
 *
 * # Safety
 * `solver` is NULL or a live solver. Strings are NULL or end in a zero byte.
 */
int32_t hcg_set_real(hcg_solver *solver, const char *name, double value);

/**
 * Sets a numeric option to a whole number.
 *
 * # Safety
 * As hcg_set_real().
 */
int32_t hcg_set_int(hcg_solver *solver, const char *name, int64_t value);

/**
 * Sets an option to a name, or to a number given as text.
 *
 * # Safety
 * As hcg_set_real().
 */
int32_t hcg_set_string(hcg_solver *solver, const char *name, const char *value);

/**
 * Gives `solver` the options of `source`. Callbacks and the diagonal are not copied.
 *
 * # Safety
 * Each is NULL or a live solver.
 */
int32_t hcg_copy_options(hcg_solver *solver, const hcg_solver *source);

/**
 * The name of a test problem, counting from 0; NULL past the last.
 */
const char *hcg_problem_name(int64_t problem);

/**
 * The number of the test problem with this name or alias; -1 if there is none.
 *
 * # Safety
 * `name` is NULL or ends in a zero byte.
 */
int64_t hcg_problem_find(const char *name);

/**
 * The size nearest to `n` that the problem allows; 0 if there is no such problem. The functions
 * below refuse any other size with HCG_INVALID_ARGUMENT.
 */
int64_t hcg_problem_size(int64_t problem, int64_t n);

/**
 * The problem's global minimum for `n` variables: -infinity if it is unbounded, and NaN if it is
 * not known or the arguments are refused.
 */
double hcg_problem_minimum(int64_t problem, int64_t n);

/**
 * Writes the problem's standard start point.
 *
 * # Safety
 * `x` is NULL or has `n` numbers.
 */
int32_t hcg_problem_start(int64_t problem, int64_t n, double *x);

/**
 * Writes f and the gradient at x. Either output may be NULL.
 *
 * # Safety
 * `x` and `g` are NULL or separate arrays of `n` numbers, and `f` is NULL or valid.
 */
int32_t hcg_problem_evaluate(int64_t problem, int64_t n, const double *x, double *f, double *g);

/**
 * The library's version, as "MAJOR.MINOR.PATCH".
 */
const char *hcg_version(void);

/**
 * A status's name, such as "converged" or "max_iterations"; "unknown" for any other number.
 */
const char *hcg_status_name(int32_t status);

/**
 * The instruction set that the kernels use on this processor, unless the option `simd` is set.
 */
const char *hcg_simd_name(void);

/**
 * The name of a method, counting from 0; NULL past the last.
 */
const char *hcg_method_name(int64_t index);

/**
 * One line on a method; NULL past the last.
 */
const char *hcg_method_summary(int64_t index);

/**
 * The name of a preset, counting from 0; NULL past the last.
 */
const char *hcg_preset_name(int64_t index);

/**
 * The name of an option, counting from 0; NULL past the last.
 */
const char *hcg_option_name(int64_t index);

/**
 * What an option does; NULL past the last.
 */
const char *hcg_option_summary(int64_t index);

/**
 * Starts a run by reverse communication, and abandons any earlier one. `tasks` is the bitwise or
 * of the HCG_TASK_* that the caller will do. Then call hcg_next() until it gives HCG_TASK_DONE.
 * The iterates are those that hcg_minimize() gives with the matching callbacks.
 *
 * # Safety
 * `solver` is NULL or a live solver. `x` has `n` numbers, and belongs to the solver until the run
 * is done or abandoned.
 */
int32_t hcg_start(hcg_solver *solver, int64_t n, double *x, int32_t tasks);

/**
 * Takes the answer to the last request, fills in the next, and returns its task. Every failure is
 * HCG_TASK_DONE, with its status in the request.
 *
 * # Safety
 * `solver` is NULL or a live solver, and the x of hcg_start() is still valid.
 */
int32_t hcg_next(hcg_solver *solver, hcg_request *request);

/**
 * Declines the last request and ends the run with HCG_STOPPED, at the best point evaluated. Fills
 * in the request as hcg_next() does, and returns HCG_TASK_DONE.
 *
 * # Safety
 * As hcg_next().
 */
int32_t hcg_stop(hcg_solver *solver, hcg_request *request);

/**
 * Answers HCG_TASK_ITERATE as a stop test that holds, and otherwise acts as hcg_next(). The run ends
 * with HCG_ACCEPTED at that iterate. Stay in the loop, since another rank may disagree.
 * After any other task the call is refused, and that task still stands.
 *
 * # Safety
 * As hcg_next().
 */
int32_t hcg_accept(hcg_solver *solver,
                   hcg_request *request);

/**
 * For bindings: keeps the address `run` until it is redeemed. Returns its ticket, or 0 if there is
 * no memory. The ticket is good only with the same `holder`, in this process and its later forks.
 * The hcg_ticket functions follow no pointer, and any thread may call them.
 */
int64_t hcg_ticket_issue(void *run, const void *holder);

/**
 * As hcg_ticket_issue(), for a run that its caller may abandon without a word. It takes about
 * `bytes`, and its caller's work array is at `home`. Call hcg_ticket_surplus() afterwards.
 */
int64_t hcg_ticket_shelve(void *run, const void *holder, int64_t bytes, const void *home);

/**
 * The run of a ticket, or NULL if the ticket is not good. Any number may be tried.
 */
void *hcg_ticket_find(int64_t ticket, const void *holder);

/**
 * As hcg_ticket_find(), and voids the ticket with every copy of it.
 */
void *hcg_ticket_redeem(int64_t ticket, const void *holder);

/**
 * Gives back a run that `holder` shelved and that there is no longer room for, to be freed; or
 * NULL. Each holder has room for 128 MB of runs, or 16 runs if that is more, and for 16 MB, or 2,
 * of those whose `home` has since served another. The oldest goes first. If its ticket is then
 * presented to hcg_ticket_redeem(), the room grows by its size.
 */
void *hcg_ticket_surplus(const void *holder);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HYBRIDCG_H */
