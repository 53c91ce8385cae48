// Each library has its documented defaults, except that no stop test of its own may end a run
// before the trial's does. Those that can use f alone are offered it.
#include "solvers.hpp"

#include <memory>
#include <stdexcept>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multimin.h>
#include <hybridcg.h>
#include <lbfgs.h>
#include <libalglib/optimization.h>

// L-BFGS-B 3.0 has no header. The last two arguments are the lengths of its strings.
extern "C" void setulb_(const int *n, const int *m, double *x, const double *lower, const double *upper,
                        const int *bound_kinds, double *f, double *g, const double *factr, const double *pgtol,
                        double *work, int *integer_work, char *task, const int *iprint, char *csave, int *lsave,
                        int *isave, double *dsave, std::size_t task_length, std::size_t csave_length);

namespace {

Trial &trial_of(void *data) { return *static_cast<Trial *>(data); }

long run_hybridcg(Trial &trial, const std::map<std::string, std::string> &options) {
    const std::unique_ptr<hcg_solver, decltype(&hcg_free)> solver(hcg_new(), hcg_free);
    const auto check = [&](int32_t status) {
        if (status < 0) throw std::runtime_error(hcg_message(solver.get()));
    };
    for (const auto &[name, value] : options) check(hcg_set_string(solver.get(), name.c_str(), value.c_str()));
    check(hcg_set_real(solver.get(), "gtol", trial.goal.tolerance));
    check(hcg_set_int(solver.get(), "max_iterations", trial.goal.max_iterations));
    const auto value = [](int64_t, const double *x, double *f, void *data) -> int32_t {
        *f = trial_of(data).value(x);
        return trial_of(data).is_late();
    };
    const auto both = [](int64_t, const double *x, double *f, double *g, void *data) -> int32_t {
        *f = trial_of(data).value_gradient(x, g);
        return trial_of(data).is_late();
    };
    hcg_result result;
    const auto n = int64_t(trial.x.size());
    const Problem &problem = trial.problem;
    if (!problem.lower.empty()) check(hcg_set_bounds(solver.get(), n, problem.lower.data(), problem.upper.data()));
    check(hcg_minimize(solver.get(), n, trial.x.data(), value, nullptr, both, &trial, &result));
    return result.iterations;
}

long run_gsl(Trial &trial, const gsl_multimin_fdfminimizer_type *type) {
    gsl_set_error_handler_off();
    gsl_multimin_function_fdf function{
        [](const gsl_vector *x, void *data) { return trial_of(data).value(x->data); },
        [](const gsl_vector *x, void *data, gsl_vector *g) { trial_of(data).value_gradient(x->data, g->data); },
        [](const gsl_vector *x, void *data, double *f, gsl_vector *g) {
            *f = trial_of(data).value_gradient(x->data, g->data);
        },
        trial.x.size(), &trial};
    const gsl_vector_view x = gsl_vector_view_array(trial.x.data(), trial.x.size());
    gsl_multimin_fdfminimizer *minimizer = gsl_multimin_fdfminimizer_alloc(type, trial.x.size());
    if (minimizer == nullptr) throw std::bad_alloc();
    // GSL has no defaults. The manual recommends this accuracy for the line search.
    const double first_step = 1, accuracy = 0.1;
    int status = gsl_multimin_fdfminimizer_set(minimizer, &function, &x.vector, first_step, accuracy);
    long iterations = 0;
    for (; status == GSL_SUCCESS && !trial.is_over() && iterations < trial.goal.max_iterations; ++iterations) {
        status = gsl_multimin_fdfminimizer_iterate(minimizer);
    }
    gsl_multimin_fdfminimizer_free(minimizer);
    return iterations;
}

struct AlglibRun {
    Trial &trial;
    std::function<void()> stop;

    static void evaluate(const alglib::real_1d_array &x, double &f, alglib::real_1d_array &g, void *data) {
        const auto &run = *static_cast<AlglibRun *>(data);
        f = run.trial.value_gradient(x.getcontent(), g.getcontent());
        if (run.trial.is_over()) run.stop();
    }
};

long run_alglib_cg(Trial &trial) {
    alglib::real_1d_array x;
    x.setcontent(alglib::ae_int_t(trial.x.size()), trial.x.data());
    alglib::mincgstate state;
    alglib::mincgcreate(x, state);
    alglib::mincgsetcond(state, 0, 0, 0, trial.goal.max_iterations);
    AlglibRun run{trial, [&] { alglib::mincgrequesttermination(state); }};
    alglib::mincgoptimize(state, AlglibRun::evaluate, nullptr, &run);
    alglib::mincgreport report;
    alglib::mincgresults(state, x, report);
    return report.iterationscount;
}

long run_alglib_lbfgs(Trial &trial, int memory) {
    alglib::real_1d_array x;
    x.setcontent(alglib::ae_int_t(trial.x.size()), trial.x.data());
    alglib::minlbfgsstate state;
    alglib::minlbfgscreate(memory, x, state);
    alglib::minlbfgssetcond(state, 0, 0, 0, trial.goal.max_iterations);
    AlglibRun run{trial, [&] { alglib::minlbfgsrequesttermination(state); }};
    alglib::minlbfgsoptimize(state, AlglibRun::evaluate, nullptr, &run);
    alglib::minlbfgsreport report;
    alglib::minlbfgsresults(state, x, report);
    return report.iterationscount;
}

long run_liblbfgs(Trial &trial, int memory) {
    struct Run {
        Trial &trial;
        long iterations;
    } run{trial, 0};
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.m = memory;
    parameters.epsilon = 0;
    parameters.max_iterations = trial.goal.max_iterations;
    const auto evaluate = [](void *data, const double *x, double *g, int, double) {
        return static_cast<Run *>(data)->trial.value_gradient(x, g);
    };
    const auto progress = [](void *data, const double *, const double *, double, double, double, double, int,
                             int iteration, int) {
        auto &own = *static_cast<Run *>(data);
        own.iterations = iteration;
        return int(own.trial.is_over());
    };
    lbfgs(int(trial.x.size()), trial.x.data(), nullptr, evaluate, progress, &run, &parameters);
    return run.iterations;
}

// L-BFGS-B's codes: 0 for no bound, 1 for a lower one, 2 for both and 3 for an upper one.
std::vector<int> bound_kinds(const Problem &problem) {
    std::vector<int> kinds(problem.n);
    for (std::size_t i = 0; i < problem.lower.size(); ++i) {
        const bool below = std::isfinite(problem.lower[i]), above = std::isfinite(problem.upper[i]);
        kinds[i] = above ? (below ? 2 : 3) : int(below);
    }
    return kinds;
}

long run_lbfgsb(Trial &trial, int memory) {
    const std::size_t size = trial.x.size(), pairs = memory;
    const int n = int(size), silent = -1;
    const double no_test = 0;
    const Problem &problem = trial.problem;
    const std::vector<int> kinds = bound_kinds(problem);
    const std::vector<double> unread(problem.lower.empty() ? size : 0);
    const double *lower = (unread.empty() ? problem.lower : unread).data();
    const double *upper = (unread.empty() ? problem.upper : unread).data();
    // Not zeroed, as a Fortran caller's would not be.
    const std::unique_ptr<double[]> work(new double[(2 * pairs + 5) * size + (11 * pairs + 8) * pairs]);
    const std::unique_ptr<int[]> integer_work(new int[3 * size]);
    std::vector<double> g(size);
    std::string task = "START", csave(60, ' ');
    task.resize(60, ' ');
    int lsave[4], isave[44];
    double f = 0, dsave[29];
    long iterations = 0;
    while (!trial.is_over() && iterations < trial.goal.max_iterations) {
        setulb_(&n, &memory, trial.x.data(), lower, upper, kinds.data(), &f, g.data(), &no_test, &no_test, work.get(),
                integer_work.get(), task.data(), &silent, csave.data(), lsave, isave, dsave, task.size(),
                csave.size());
        if (task.rfind("FG", 0) == 0) {
            f = trial.value_gradient(trial.x.data(), g.data());
        } else if (task.rfind("NEW_X", 0) == 0) {
            ++iterations;
        } else {
            break;
        }
    }
    return iterations;
}

Solver with_memory(const std::string &name, int memory, long (*run)(Trial &, int)) {
    return {name + " " + std::to_string(memory), [=](Trial &trial) { return run(trial, memory); }};
}

} // namespace

Solver hybridcg(const std::string &name, const std::map<std::string, std::string> &options) {
    return {name, [=](Trial &trial) { return run_hybridcg(trial, options); }};
}

Solver gsl_polak_ribiere() {
    return {"GSL PR", [](Trial &trial) { return run_gsl(trial, gsl_multimin_fdfminimizer_conjugate_pr); }};
}

Solver gsl_bfgs2() {
    return {"GSL BFGS2", [](Trial &trial) { return run_gsl(trial, gsl_multimin_fdfminimizer_vector_bfgs2); }};
}

Solver alglib_cg() { return {"ALGLIB CG", run_alglib_cg}; }
Solver alglib_lbfgs(int memory) { return with_memory("ALGLIB LBFGS", memory, run_alglib_lbfgs); }
Solver liblbfgs(int memory) { return with_memory("libLBFGS", memory, run_liblbfgs); }
Solver lbfgsb(int memory) { return with_memory("L-BFGS-B", memory, run_lbfgsb); }
