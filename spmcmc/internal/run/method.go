package run

import (
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/work"
)

// method is one way from a model to its points. Each is a view of the Run, and has no state of its own.
type method interface {
	// checkBudget refuses a max_evals that is too small for n points.
	checkBudget(n int) error
	// heldRows bounds the points that it holds beyond the archive, if a chain has at most this many evaluations.
	heldRows(longest float64) float64
	// advance evaluates until the run can give its points.
	advance(m *engine.Model)
	// recover makes the state again from the facts, once the warm-up is over.
	recover()
	progress() (phase string, done, total float64)

	// gather adds what it knows of the posterior to the record.
	gather(e *diagnose.Record, env work.Env, pass *linalg.Pass) error
	// earned is the share of the points that an unfinished run is good for.
	earned(e *diagnose.Record) float64
	// describe adds its own diagnostics, for n points. The record is nil during the warm-up.
	describe(r *report, e *diagnose.Record, n int)
}

// method returns the one that the options choose. It changes if a surrogate is abandoned.
func (r *Run) method() method {
	switch name := r.plan.method; {
	case r.Resolved.Text("derivatives") == "surrogate" && (r.Surrogate == nil || !r.Surrogate.Abandoned):
		return emulating{r}
	case name == option.Refined && r.plan.criterion == "continue" && r.Resolved.Text("removal") == "none":
		return exploring{chained{tuned{r}}}
	case name == option.Refined || name == option.Paper || name == option.MCMC:
		return restarting{chained{tuned{r}}}
	}
	return scattering{tuned{r}}
}
